//! Rows of cells, held end to end. Blank cells and rows take no room.

use std::collections::TryReserveError;

use crate::Shown;
use crate::formula::{Damage, damage, unguard};

/// The most bytes in a file.
pub(crate) const SIZE_LIMIT: u64 = 1 << 30;
/// The most columns in a file, which is the most that a spreadsheet has.
pub(crate) const COLUMN_LIMIT: usize = 16_384;

pub(crate) fn too_large(_: TryReserveError) -> &'static str {
    "there is not enough memory to read it; split it into parts"
}

/// What is known of a cell beside its text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Nature {
    /// It is from a text file, so it may have been guarded or damaged.
    Unknown,
    Text,
    Number(Shown),
    Error,
    StruckOut,
}

#[derive(Debug, Clone, Copy)]
struct Place {
    start: u32,
    end: u32,
    column: u16,
    nature: Nature,
}

#[derive(Debug, Clone, Copy)]
struct Head {
    number: u32,
    start: u32,
    end: u32,
    width: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Grid {
    text: String,
    places: Vec<Place>,
    heads: Vec<Head>,
}

impl Grid {
    /// Adds a row of `width` columns, unless it is blank. Its cells come in order.
    pub(crate) fn push<'a>(
        &mut self,
        number: usize,
        width: usize,
        cells: impl Iterator<Item = (usize, &'a str, Nature)>,
    ) -> Result<(), String> {
        let small = |count: usize| u32::try_from(count).map_err(|_| "it holds over 4 GiB of text");
        let first = self.places.len();
        for (column, text, nature) in cells.filter(|(_, text, _)| !text.trim().is_empty()) {
            if column >= COLUMN_LIMIT {
                return Err(format!("row {number} has more than {COLUMN_LIMIT} columns"));
            }
            let (start, end) = (small(self.text.len())?, small(self.text.len() + text.len())?);
            self.text.try_reserve(text.len()).and(self.places.try_reserve(1)).map_err(too_large)?;
            self.text.push_str(text);
            self.places.push(Place { start, end, column: column as u16, nature });
        }
        if self.places.len() > first {
            let (start, end) = (small(first)?, small(self.places.len())?);
            let width = small(width.min(COLUMN_LIMIT))?;
            self.heads.try_reserve(1).map_err(too_large)?;
            self.heads.push(Head { number: small(number)?, start, end, width });
        }
        Ok(())
    }

    pub(crate) fn rows(
        &self,
    ) -> impl ExactSizeIterator<Item = Row<'_>> + DoubleEndedIterator + Clone {
        self.heads.iter().map(|head| Row {
            number: head.number as usize,
            width: head.width as usize,
            text: &self.text,
            places: &self.places[head.start as usize..head.end as usize],
        })
    }

    pub(crate) fn retain(&mut self, mut keep: impl FnMut(Row<'_>) -> bool) {
        let verdicts: Vec<_> = self.rows().map(&mut keep).collect();
        let mut verdicts = verdicts.into_iter();
        self.heads.retain(|_| verdicts.next().unwrap_or(true));
    }
}

/// One row that is not blank. Columns count from 0.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    /// As a spreadsheet numbers it: blank rows count, and lines within a cell do not.
    pub number: usize,
    /// How many columns it speaks of. A row of a text file may stop short.
    pub width: usize,
    text: &'a str,
    places: &'a [Place],
}

impl<'a> Row<'a> {
    /// A cell's text, without any guard against formulas.
    pub fn get(&self, column: usize) -> &'a str {
        self.place(column).map_or("", |place| self.meant(place))
    }

    /// A cell's text, just as the file has it.
    pub fn exact(&self, column: usize) -> &'a str {
        self.place(column).map_or("", |place| self.text_of(place))
    }

    /// How many columns there are up to its last cell that is not blank.
    pub fn reach(&self) -> usize {
        self.places.last().map_or(0, |place| usize::from(place.column) + 1)
    }

    /// Each cell that is not blank, with its column.
    pub fn cells(self) -> impl DoubleEndedIterator<Item = (usize, &'a str)> + Clone {
        self.places.iter().map(move |place| (place.column.into(), self.meant(place)))
    }

    /// Whether a workbook holds the cell as a number, so that its point is a decimal point.
    pub fn is_number(&self, column: usize) -> bool {
        self.shown(column).is_some()
    }

    /// How a workbook shows the cell, if it holds it as a number.
    pub fn shown(&self, column: usize) -> Option<Shown> {
        let Nature::Number(shown) = self.place(column)?.nature else { return None };
        Some(shown)
    }

    pub(crate) fn nature(&self, column: usize) -> Nature {
        self.place(column).map_or(Nature::Text, |place| place.nature)
    }

    /// Any sign that a spreadsheet has lost what the cell held.
    pub fn damage(&self, column: usize) -> Option<Damage> {
        let place = self.place(column)?;
        match place.nature {
            Nature::Text => None,
            Nature::Error => Some(Damage::Error),
            Nature::StruckOut => Some(Damage::StruckOut),
            Nature::Unknown | Nature::Number(_) => damage(self.text_of(place)),
        }
    }

    fn place(&self, column: usize) -> Option<&'a Place> {
        let at = self.places.binary_search_by_key(&column, |place| place.column.into()).ok()?;
        self.places.get(at)
    }

    fn text_of(&self, place: &Place) -> &'a str {
        &self.text[place.start as usize..place.end as usize]
    }

    fn meant(&self, place: &Place) -> &'a str {
        let text = self.text_of(place);
        if place.nature == Nature::Unknown { unguard(text) } else { text }
    }
}
