//! A file as a header and the rows below it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::grid::{Grid, SIZE_LIMIT};
use crate::header::{HEADER_REACH, Known, fitness};
use crate::{Row, continuation, decoding, delimited, swallowed, totals, workbook};

/// What the user has said of a file. The rest is told from the file itself.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Layout {
    encoding: Option<&'static encoding_rs::Encoding>,
    separator: Option<u8>,
    sheet: Option<String>,
    header_row: Option<usize>,
    /// The most rows that are read after the first. A file with more is refused.
    pub row_limit: Option<usize>,
    /// Whether it is KBART or the like: tabs need no quotes, and bytes that are no text spoil only
    /// their own cell, where they become U+FFFD.
    pub is_lenient: bool,
}

impl Layout {
    /// Fails if the encoding or the separator is not known.
    pub fn new(
        encoding: Option<&str>,
        separator: Option<&str>,
        sheet: Option<&str>,
        header_row: Option<usize>,
    ) -> Result<Self, String> {
        Ok(Self {
            encoding: encoding.map(decoding::named).transpose()?,
            separator: separator.map(delimited::named).transpose()?,
            sheet: sheet.map(str::to_owned),
            header_row,
            row_limit: None,
            is_lenient: false,
        })
    }
}

/// The bytes of the file at `path`, unless they are too many.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    // A pipe has no length to check beforehand.
    if file.metadata()?.len() > SIZE_LIMIT
        || file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes)? as u64 > SIZE_LIMIT
    {
        return Err(io::Error::other("it is larger than 1 GiB; split it into parts"));
    }
    Ok(bytes)
}

/// A file's header and rows.
#[derive(Debug)]
pub struct Sheet {
    /// The name of each column, which may be blank.
    pub header: Vec<String>,
    /// The number and text of each of the nearest rows above the header.
    pub titles: Vec<(usize, String)>,
    /// The separator, unless it is a workbook.
    pub separator: Option<u8>,
    /// The day from which a workbook counts days, as `1904-01-01`, if it names one.
    pub day_zero: Option<String>,
    /// What was inferred or passed over, which the user should be told.
    pub notes: Vec<String>,
    grid: Grid,
}

impl Sheet {
    /// Reads text with separators, or a workbook. `is_known` tells the names of columns from titles.
    pub fn read(bytes: &[u8], layout: &Layout, is_known: Known<'_>) -> Result<Self, String> {
        let mut notes = Vec::new();
        let Layout { row_limit, is_lenient, .. } = *layout;
        let (grid, separator, day_zero, is_ended) = if workbook::is_workbook(bytes) {
            let (grid, day_zero) =
                workbook::read(bytes, layout.sheet.as_deref(), is_known, &mut notes)?;
            (grid, None, day_zero, true)
        } else {
            let text = decoding::decode(bytes, layout.encoding, is_lenient, &mut notes)?;
            // One row more than a header and its rows tells that there are too many.
            let most = row_limit.map_or(usize::MAX, |limit| limit + 2);
            let (grid, separator) =
                delimited::read(&text, layout.separator, is_lenient, is_known, most)?;
            (grid, Some(separator), None, text.ends_with(['\n', '\r', '\u{1A}', '`']))
        };
        if let Some(limit) = row_limit.filter(|limit| grid.rows().len() > limit + 1) {
            return Err(format!("it has more than {limit} rows; split it into parts"));
        }
        let mut sheet =
            Self { header: Vec::new(), titles: Vec::new(), separator, day_zero, notes, grid };
        sheet.take_header(layout.header_row, is_known)?;
        match separator {
            Some(mark) => {
                sheet.notes.extend(swallowed::warning(sheet.grid.rows(), sheet.header.len(), mark))
            }
            None => continuation::join(&mut sheet.header, &mut sheet.grid)?,
        }
        totals::drop_from(&mut sheet.grid, sheet.header.len(), &mut sheet.notes);
        // Some programs leave out blank cells at the ends of rows, but they do end the last line.
        let last = sheet.rows().next_back().map(|row| row.number);
        match sheet.rows().find(|row| row.width < sheet.header.len()) {
            Some(short) if !is_ended && last == Some(short.number) => {
                return Err(format!("it seems to be cut off in row {}", short.number));
            }
            _ => {}
        }
        Ok(sheet)
    }

    /// The rows below the header that are not blank.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + DoubleEndedIterator + Clone {
        self.grid.rows()
    }

    fn take_header(&mut self, chosen: Option<usize>, is_known: Known<'_>) -> Result<(), String> {
        let header = match chosen {
            Some(number) => (self.rows().find(|row| row.number == number))
                .ok_or(format!("row {number} is blank, so it cannot name the columns"))?,
            None => {
                fitness(&self.grid, is_known).ok_or("it is empty; a row must name the columns")?.1
            }
        };
        let width = if self.separator.is_some() { header.width } else { header.reach() };
        let names: Vec<_> = (0..width).map(|at| header.get(at).trim().to_owned()).collect();
        let (number, filled) = (header.number, header.cells().count());
        if chosen.is_none() && self.rows().next().is_some_and(|first| first.number < number) {
            self.notes.push(format!(
                "row {number} is taken as the header, and the rows above it are not read; \
                 --header-row chooses another"
            ));
        }
        let above = self.rows().rev().filter(|row| row.number < number).take(HEADER_REACH);
        let text = |row: Row<'_>| Vec::from_iter(row.cells().map(|(_, cell)| cell)).join(" ");
        self.titles = above.map(|row| (row.number, text(row))).collect();
        // Printed reports repeat the header on each page, and so do files that were joined.
        let is_again = |row: Row<'_>| {
            let is_name = |(at, cell): (usize, &str)| {
                names.get(at).is_some_and(|name| name == cell.trim_start_matches('\u{FEFF}').trim())
            };
            filled > 1 && row.cells().all(is_name) && row.cells().count() == filled
        };
        // Database clients underline the header, and end with a count.
        let is_ruling = |row: Row<'_>| {
            (row.number == number + 1
                && row.cells().all(|(_, cell)| {
                    cell.trim().len() > 1 && cell.trim().bytes().all(|it| it == b'-')
                }))
                || (row.get(0).starts_with('(') && row.get(0).ends_with(" rows affected)"))
        };
        self.grid.retain(|row| row.number > number && !is_again(row) && !is_ruling(row));
        self.header = names;
        Ok(())
    }
}
