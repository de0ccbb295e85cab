//! A workbook's cells as they are read, in any order, until they are made into rows.

use calamine::Dimensions;

use crate::grid::{COLUMN_LIMIT, Grid, Nature, SIZE_LIMIT, too_large};

/// The most cells in a sheet, and the most bytes of their text.
pub(crate) const CELL_LIMIT: usize = 20_000_000;
const TEXT_LIMIT: usize = SIZE_LIMIT as usize;

/// A row and a column, from 0.
type Position = (u32, u32);

#[derive(Clone, Copy)]
struct Cell {
    position: Position,
    start: u32,
    end: u32,
    nature: Nature,
}

#[derive(Default)]
pub(crate) struct Cells {
    text: String,
    cells: Vec<Cell>,
    /// The bytes of text, with those of a merged cell counted for each of its rows.
    size: usize,
}

impl Cells {
    pub(crate) fn put(
        &mut self,
        position: Position,
        text: &str,
        nature: Nature,
    ) -> Result<(), String> {
        if !text.is_empty() {
            let (start, end) = (self.text.len() as u32, (self.text.len() + text.len()) as u32);
            self.push(Cell { position, start, end, nature })?;
            self.text.try_reserve(text.len()).map_err(too_large)?;
            self.text.push_str(text);
        }
        Ok(())
    }

    fn push(&mut self, cell: Cell) -> Result<(), String> {
        self.size += (cell.end - cell.start) as usize;
        if self.cells.len() == CELL_LIMIT || self.size > TEXT_LIMIT {
            return Err(
                "its sheet has over 20 million cells or 1 GiB of text; save it as CSV".into()
            );
        }
        self.cells.try_reserve(1).map_err(too_large)?;
        self.cells.push(cell);
        Ok(())
    }

    /// Puts the cells in order. Of two in one position, the later is kept.
    fn sort(&mut self) {
        if !self.cells.is_sorted_by(|a, b| a.position < b.position) {
            self.cells.reverse();
            self.cells.sort_by_key(|cell| cell.position);
            self.cells.dedup_by_key(|cell| cell.position);
        }
    }

    /// A cell that is `merged` over several rows speaks for each of them.
    pub(crate) fn into_grid(mut self, merged: &[Dimensions]) -> Result<Grid, String> {
        self.sort();
        let (count, last_row) = (self.cells.len(), self.cells.last().map_or(0, |it| it.position.0));
        for area in merged {
            let found = self.cells[..count].binary_search_by_key(&area.start, |it| it.position);
            let Ok(cell) = found.map(|at| self.cells[at]) else { continue };
            for row in (area.start.0..=area.end.0.min(last_row)).skip(1) {
                self.push(Cell { position: (row, area.start.1), ..cell })?;
            }
        }
        self.sort();
        let mut grid = Grid::default();
        for row in self.cells.chunk_by(|a, b| a.position.0 == b.position.0) {
            let each = row.iter().map(|cell| {
                let text = &self.text[cell.start as usize..cell.end as usize];
                (cell.position.1 as usize, text, cell.nature)
            });
            grid.push(row[0].position.0 as usize + 1, COLUMN_LIMIT, each)?;
        }
        Ok(grid)
    }
}
