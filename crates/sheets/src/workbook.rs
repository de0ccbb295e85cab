//! A sheet of an xlsx, xls, xlsb or ods file, as rows.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use crate::grid::{COLUMN_LIMIT, Grid, Nature};
use crate::sheet::{Known, SIZE_LIMIT, fitness};

/// The most cells in a sheet, and the most bytes of their text.
const CELL_LIMIT: usize = 20_000_000;
const TEXT_LIMIT: usize = SIZE_LIMIT as usize;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    is_archive(bytes) || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

fn unreadable(why: impl std::fmt::Display) -> String {
    format!(
        "it cannot be read as a workbook, so it is damaged, locked with a password, or something else ({why})"
    )
}

/// The `chosen` sheet, or else the one whose header fits best.
pub(crate) fn read(
    bytes: &[u8],
    chosen: Option<&str>,
    is_known: Known<'_>,
    notes: &mut Vec<String>,
) -> Result<Grid, String> {
    if is_archive(bytes) {
        check_unpacked_size(bytes)?;
        notes.extend(has_unknown_merges(bytes).then(|| "it has cells that are merged over several rows, which count only for the first; save it as xlsx to have them count for each".into()));
    }
    // The readers of the binary formats index by what a file says, so a damaged one can panic.
    catch_unwind(AssertUnwindSafe(|| choose(bytes, chosen, is_known, notes)))
        .unwrap_or_else(|_| Err(unreadable("its records do not fit together")))
}

/// The sizes that an archive states may be false, so it is really unpacked.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = SIZE_LIMIT;
    for at in 0..archive.len() {
        let mut part = archive.by_index(at).map_err(unreadable)?.take(room + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(unreadable)?;
        room = room.checked_sub(size).ok_or("it unpacks to more than 1 GiB; save it as CSV")?;
    }
    Ok(())
}

/// The reader of ods tells nothing of merged cells.
fn has_unknown_merges(bytes: &[u8]) -> bool {
    let mut text = String::new();
    if let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) {
        let _ = archive.by_name("content.xml").map(|mut part| part.read_to_string(&mut text));
    }
    text.split("number-rows-spanned=\"").skip(1).any(|rest| !rest.starts_with("1\""))
}

fn choose(
    bytes: &[u8],
    chosen: Option<&str>,
    is_known: Known<'_>,
    notes: &mut Vec<String>,
) -> Result<Grid, String> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = book.sheets_metadata().to_vec();
    let names = sheets.iter().take(30).map(|sheet| format!("{:?}", sheet.name));
    let names = names.collect::<Vec<_>>().join(", ");
    if let Some(chosen) = chosen {
        let found =
            sheets.iter().find(|s| s.name.trim().to_lowercase() == chosen.trim().to_lowercase());
        let sheet = found.ok_or(format!("it has no sheet {chosen:?}, only {names}"))?;
        return grid(&mut book, &sheet.name);
    }
    let (mut best, mut scores) = (None::<(usize, &str, Grid)>, Vec::new());
    let is_table =
        |s: &&calamine::Sheet| s.typ == SheetType::WorkSheet && s.visible == SheetVisible::Visible;
    for sheet in sheets.iter().filter(is_table) {
        let grid = grid(&mut book, &sheet.name)?;
        let Some((known, _)) = fitness(&grid, is_known) else { continue };
        scores.push(known);
        if best.as_ref().is_none_or(|best| known > best.0) {
            best = Some((known, &sheet.name, grid));
        }
    }
    let Some((_, name, grid)) = best else { return Ok(Grid::default()) };
    scores.sort_by_key(|&known| Reverse(known));
    match scores[..] {
        [first, second, ..] if first == second => {
            return Err(format!("it has the sheets {names}; choose one with --sheet"));
        }
        [_, _, ..] => {
            notes.push(format!("of its sheets, only {name:?} is read; --sheet chooses another"))
        }
        _ => {}
    }
    Ok(grid)
}

/// Cells by row and column.
#[derive(Default)]
struct Cells {
    by_place: BTreeMap<(u32, u32), (String, Nature)>,
    size: usize,
}

impl Cells {
    fn put(&mut self, place: (u32, u32), cell: (String, Nature)) -> Result<(), String> {
        self.size += cell.0.len();
        if !cell.0.is_empty() {
            self.by_place.insert(place, cell);
        }
        if self.by_place.len() > CELL_LIMIT || self.size > TEXT_LIMIT {
            return Err(
                "its sheet has over 20 million cells or 1 GiB of text; save it as CSV".into()
            );
        }
        Ok(())
    }
}

fn grid(book: &mut Book<'_>, name: &str) -> Result<Grid, String> {
    let mut cells = Cells::default();
    if let Sheets::Xlsx(book) = book {
        let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
        let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
        let formats: Vec<_> =
            formats.map(|format| format.map(|it| it.format_code.clone())).collect();
        let mut valueless = HashSet::new();
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
            let (place, data) = (cell.get_position(), Data::from(cell.get_value().clone()));
            if data == Data::Empty && valueless.len() < CELL_LIMIT {
                valueless.insert(place);
            }
            let (text, nature) = text_of(data);
            let format =
                formats.get(style).and_then(Option::as_deref).filter(|_| nature == Nature::Number);
            cells.put(
                place,
                (format.and_then(|format| padded(&text, format)).unwrap_or(text), nature),
            )?;
        }
        drop(reader);
        // A program that writes a formula need not work it out.
        let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
        while !valueless.is_empty()
            && let Some(cell) = reader.next_formula().map_err(unreadable)?
        {
            if !cell.get_value().is_empty() && valueless.contains(&cell.get_position()) {
                let (row, column) = cell.get_position();
                return Err(format!(
                    "the formula in row {}, column {} has no value; open the file in a spreadsheet and save it",
                    row + 1,
                    column + 1
                ));
            }
        }
    } else {
        let range = book.worksheet_range(name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            cells.put((top + row as u32, left + column as u32), text_of(data.clone()))?;
        }
    }
    let merged = match book {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
        _ => Vec::new(),
    };
    // A cell that is merged over several rows speaks for each of them.
    let last_row = cells.by_place.keys().next_back().map_or(0, |place| place.0);
    for area in merged {
        let Some(cell) = cells.by_place.get(&area.start).cloned() else { continue };
        for row in (area.start.0..=area.end.0.min(last_row)).skip(1) {
            cells.put((row, area.start.1), cell.clone())?;
        }
    }
    let (mut grid, cells) = (Grid::default(), Vec::from_iter(cells.by_place));
    for row in cells.chunk_by(|a, b| a.0.0 == b.0.0) {
        let each =
            row.iter().map(|((_, column), (text, nature))| (*column as usize, &**text, *nature));
        grid.push(row[0].0.0 as usize + 1, COLUMN_LIMIT, each)?;
    }
    Ok(grid)
}

/// A whole number as a format such as `0000000`, `000\-0000` or `"C"0000` shows it.
fn padded(number: &str, format: &str) -> Option<String> {
    let format = format.split(';').next()?.replace(['\\', '"'], "");
    let width = format.matches('0').count();
    let is_of_ids = format.chars().all(|c| c == '0' || c.is_ascii_uppercase() || "-/ ".contains(c))
        && format.ends_with('0');
    if !is_of_ids
        || !(number.len()..100).contains(&width)
        || !number.bytes().all(|it| it.is_ascii_digit())
    {
        return None;
    }
    let digits = format!("{number:0>width$}");
    let mut digits = digits.chars();
    format.chars().map(|c| if c == '0' { digits.next() } else { Some(c) }).collect()
}

fn text_of(data: Data) -> (String, Nature) {
    match data {
        Data::Int(number) => (number.to_string(), Nature::Number),
        // A spreadsheet keeps 15 digits, so any more of a whole number are lost.
        Data::Float(number) if number.abs() >= 1e15 => {
            (format!("{number:E}").replace('E', "E+"), Nature::Number)
        }
        Data::Float(number) => {
            let shown: f64 = format!("{number:.14e}").parse().unwrap_or(number);
            (shown.to_string(), Nature::Number)
        }
        Data::DateTime(date) if date.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let time = format!("T{hour:02}:{minute:02}:{second:02}").replace("T00:00:00", "");
            (format!("{year:04}-{month:02}-{day:02}{time}"), Nature::Text)
        }
        Data::Error(error) => (error.to_string(), Nature::Error),
        Data::String(text) => (text, Nature::Text),
        other => (other.to_string(), Nature::Text),
    }
}
