//! Text with tabs whose format has no quoting, though spreadsheets add some.
//!
//! A quotation mark is text, unless a pair of them encloses a whole cell as a spreadsheet would write it.
//! So one that is never closed cannot swallow other cells or rows.

use std::borrow::Cow;

use crate::grid::{COLUMN_LIMIT, Grid, Nature};

const CELL_ENDS: [char; 3] = ['\t', '\r', '\n'];

/// Gives the first `most` rows.
pub(crate) fn split(text: &str, most: usize) -> Result<Grid, String> {
    let (mut grid, mut rest, mut number) = (Grid::default(), text, 0);
    let mut width = 0;
    while !rest.is_empty() && grid.rows().len() < most {
        number += 1;
        let (mut cells, after) = row(rest, &['"', '\t']);
        // Quotes may hold a tab only if that leaves the row as wide as the one above.
        if cells.len() > width && cells.iter().any(|cell| cell.starts_with('"')) {
            let line = &rest[..rest.len() - after.len()];
            let (joined, left) = row(line, &['"']);
            if joined.len() >= width && left.is_empty() {
                cells = joined;
            }
        }
        if cells.len() > COLUMN_LIMIT {
            return Err(format!("row {number} has more than {COLUMN_LIMIT} columns"));
        }
        (rest, width) = (after, cells.len());
        let each = cells.iter().enumerate().map(|(at, cell)| (at, &**cell, Nature::Unknown));
        grid.push(number, cells.len(), each)?;
    }
    Ok(grid)
}

/// The cells at the start of `text`, of which it reads no more than are too many, and what follows them.
fn row<'a>(mut text: &'a str, stops: &[char]) -> (Vec<Cow<'a, str>>, &'a str) {
    let mut cells = Vec::new();
    loop {
        let (cell, after) = quoted_cell(text, stops).unwrap_or_else(|| {
            let (cell, after) = text.split_at(text.find(CELL_ENDS).unwrap_or(text.len()));
            (cell.into(), after)
        });
        cells.push(cell);
        let Some(next) = after.strip_prefix('\t').filter(|_| cells.len() <= COLUMN_LIMIT) else {
            let mut ends = ["\r\r\n", "\r\n", "\r", "\n"].into_iter();
            return (cells, ends.find_map(|end| after.strip_prefix(end)).unwrap_or(after));
        };
        text = next;
    }
}

/// The cell at the start of `text` and what follows it, if it is in quotes. Of the `stops`, it may hold only
/// quotation marks that are doubled.
fn quoted_cell<'a>(text: &'a str, stops: &[char]) -> Option<(Cow<'a, str>, &'a str)> {
    let (inside, mut from) = (text.strip_prefix('"')?, 0);
    loop {
        let at = from + inside[from..].find(stops)?;
        let after = inside[at..].strip_prefix('"')?;
        if !after.starts_with('"') {
            let is_whole = after.is_empty() || after.starts_with(CELL_ENDS);
            return is_whole.then(|| (inside[..at].replace("\"\"", "\"").into(), after));
        }
        from = at + 2;
    }
}
