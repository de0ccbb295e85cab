//! A file's bytes as numbered rows of cells.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};
use encoding_rs::{Encoding, UTF_8};

/// The most columns in a file, which is the most that a spreadsheet has.
const COLUMN_LIMIT: usize = 16_384;

/// One row that is not blank.
#[derive(Debug)]
pub(crate) struct Row {
    /// As a spreadsheet numbers it: blank rows count, and lines within a cell do not.
    pub(crate) number: usize,
    pub(crate) cells: StringRecord,
}

/// A file's header and rows.
#[derive(Debug)]
pub(crate) struct Sheet {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Row>,
}

impl Sheet {
    /// Reads CSV with commas, semicolons or tabs, in UTF-8 or, if it is marked so, UTF-16.
    pub(crate) fn read(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes)?;
        let mut rows = rows(&text, separator(&text))?.into_iter();
        let header = rows.next().ok_or("it is empty; its first row must name the columns")?.cells;
        if header.len() > COLUMN_LIMIT {
            return Err(format!("it has more than {COLUMN_LIMIT} columns"));
        }
        let rows: Vec<_> = rows.collect();
        // Some programs leave out blank cells at the ends of rows, but they do end the last line.
        let first_short = rows.iter().position(|row| row.cells.len() < header.len());
        if let Some(at) =
            first_short.filter(|at| at + 1 == rows.len() && !text.ends_with(['\n', '\r']))
        {
            return Err(format!("it seems to be cut off in row {}", rows[at].number));
        }
        Ok(Self { header: header.iter().map(str::to_owned).collect(), rows })
    }
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    const WAY_OUT: &str = "save it as \"CSV UTF-8\"";
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(format!("it is a workbook or an archive; {WAY_OUT}"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let flaw = text.find('\0').or_else(|| text.find('\u{FFFD}').filter(|_| is_malformed));
    if let Some(at) = flaw {
        let line = text[..at].matches('\n').count() + 1;
        return Err(format!("line {line} is not {} text; {WAY_OUT}", encoding.name()));
    }
    Ok(text)
}

/// The separator that the header uses most.
fn separator(text: &str) -> u8 {
    let header = text.split(['\n', '\r']).find(|line| !line.trim().is_empty()).unwrap_or_default();
    let count = |separator: &u8| header.bytes().filter(|byte| byte == separator).count();
    b"\t;,".iter().copied().max_by_key(count).unwrap_or(b',')
}

fn rows(text: &str, separator: u8) -> Result<Vec<Row>, String> {
    const BREAKS: [char; 2] = ['\r', '\n'];
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut number, mut cells) = (Vec::new(), 1, StringRecord::new());
    let mut previous_end = 0;
    while reader.read_record(&mut cells).map_err(|why| why.to_string())? {
        let read = text.get(previous_end..reader.position().byte() as usize).unwrap_or_default();
        let raw = read.trim_matches(BREAKS);
        let gap = &read[..read.len() - read.trim_start_matches(BREAKS).len()];
        number += gap.matches('\n').count().max(gap.matches('\r').count());
        previous_end += gap.len() + raw.len();
        // The reader lets a stray quote swallow the rows after it, which would be lost in silence.
        let is_closed = |cell: &str| raw.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
        if cells.iter().any(|cell| cell.contains(BREAKS) && !is_closed(cell)) {
            return Err(format!("a quotation mark in row {number} is never closed"));
        }
        if cells.iter().any(|cell| !cell.trim().is_empty()) {
            rows.push(Row { number, cells: cells.clone() });
        }
    }
    Ok(rows)
}
