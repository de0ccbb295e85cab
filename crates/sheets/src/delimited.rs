//! Text with separators, as rows.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use crate::grid::{COLUMN_LIMIT, Grid, Nature};
use crate::header::{HEADER_REACH, Known, fitness};
use crate::tabbed;

const BREAKS: [char; 2] = ['\r', '\n'];

/// The separator with this name, or that is this one character.
pub(crate) fn named(name: &str) -> Result<u8, String> {
    match name.to_ascii_lowercase().as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        b"pipe" => Ok(b'|'),
        b"space" | b" " => Ok(b' '),
        [mark] if mark.is_ascii_punctuation() && *mark != b'"' => Ok(*mark),
        _ => Err(format!("{name:?} is not a separator; use comma, semicolon, tab or one mark")),
    }
}

/// Gives the first `most` rows, and the separator that was used.
pub(crate) fn read(
    text: &str,
    chosen: Option<u8>,
    is_lenient: bool,
    is_known: Known<'_>,
    most: usize,
) -> Result<(Grid, u8), String> {
    // DOS ended its files with Ctrl-Z.
    let text = text.trim_end_matches('\u{1A}');
    let first_line = text.split(BREAKS).next().unwrap_or_default().trim_matches('"');
    let declared =
        first_line.to_ascii_lowercase().strip_prefix("sep=").and_then(|mark| named(mark).ok());
    let separator = chosen.or(declared).unwrap_or_else(|| likeliest_separator(text, is_known));
    let mut grid = match separator {
        b'\t' if is_lenient => tabbed::split(text, most)?,
        _ => split(&unpadded(text, separator), separator, most)?,
    };
    if grid.rows().len() == most {
        // More may follow, and only their count can tell the caller so.
        return Ok((grid, separator));
    }
    grid.retain(|row| {
        let is_fence = || row.get(0).starts_with("```") && row.cells().count() == 1;
        !(is_fence() || (declared.is_some() && row.number == 1))
    });
    Ok((grid, separator))
}

/// The one that gives the best header, and then the widest. A comma wins a tie.
fn likeliest_separator(text: &str, is_known: Known<'_>) -> u8 {
    let score = |&separator: &u8| {
        let grid = split(text, separator, HEADER_REACH).unwrap_or_else(|_| {
            let mut lines = Grid::default();
            for (line, number) in text.split(BREAKS).take(HEADER_REACH).zip(1..) {
                let cells = line.split(char::from(separator)).take(COLUMN_LIMIT).enumerate();
                let _ = lines.push(number, 0, cells.map(|(at, cell)| (at, cell, Nature::Text)));
            }
            lines
        });
        fitness(&grid, is_known).map(|(known, header)| (known, header.cells().count()))
    };
    b"|\t;,".iter().copied().max_by_key(score).unwrap_or(b',')
}

/// Drops the space after each separator, if every one of them has it. It would hide a quote.
fn unpadded(text: &str, separator: u8) -> Cow<'_, str> {
    let (mut is_quoted, mut places) = (false, Vec::new());
    let bytes = text.as_bytes();
    for (at, &byte) in bytes.iter().enumerate() {
        is_quoted ^= byte == b'"';
        if byte == separator && !is_quoted {
            match bytes.get(at + 1) {
                Some(b' ') if separator != b' ' => places.push(at + 1),
                Some(b'\r' | b'\n') | None => {}
                Some(_) => return text.into(),
            }
        }
    }
    let starts = [0].into_iter().chain(places.iter().map(|at| at + 1));
    starts.zip(places.iter().chain([&text.len()])).map(|(start, &end)| &text[start..end]).collect()
}

fn split(text: &str, separator: u8, most: usize) -> Result<Grid, String> {
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut grid, mut number, mut cells) = (Grid::default(), 1, StringRecord::new());
    let mut previous_end = 0;
    while grid.rows().len() < most
        && reader.read_record(&mut cells).map_err(|why| why.to_string())?
    {
        let read = text.get(previous_end..reader.position().byte() as usize).unwrap_or_default();
        let raw = read.trim_matches(BREAKS);
        let gap = &read[..read.len() - read.trim_start_matches(BREAKS).len()];
        number += gap.matches('\n').count().max(gap.matches('\r').count());
        previous_end += gap.len() + raw.len();
        // The reader lets a stray quote swallow the rows after it, which would be lost in silence.
        let is_closed = |cell: &str| raw.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
        if raw.contains('"') && cells.iter().any(|cell| cell.contains(BREAKS) && !is_closed(cell)) {
            return Err(format!("a quotation mark in row {number} is never closed"));
        }
        let each = cells.iter().enumerate().map(|(at, cell)| (at, cell, Nature::Unknown));
        grid.push(number, cells.len(), each)?;
    }
    Ok(grid)
}
