//! A sheet of an xlsx, xls, xlsb or ods file, as rows.

use std::cmp::Reverse;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use crate::cells::{CELL_LIMIT, Cells};
use crate::grid::{Grid, Nature, SIZE_LIMIT};
use crate::header::{Known, fitness};
use crate::number_format::{self, Shown};
use crate::ods::Survey;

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

/// The `chosen` sheet, or else the one whose header fits best, and the workbook's
/// [day zero](crate::Sheet::day_zero).
pub(crate) fn read(
    bytes: &[u8],
    chosen: Option<&str>,
    is_known: Known<'_>,
    notes: &mut Vec<String>,
) -> Result<(Grid, Option<String>), String> {
    let mut ods_day_zero = None;
    if is_archive(bytes) {
        check_unpacked_size(bytes)?;
        let survey = Survey::of(bytes)?;
        if survey.has_merged_rows {
            notes.push("it has cells that are merged over several rows, which count only for the first; save it as xlsx to have them count for each".into());
        }
        ods_day_zero = survey.day_zero;
    }
    let read = || {
        let mut book =
            calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
        let of_1904 = |is_of_1904: bool| is_of_1904.then(|| "1904-01-01".to_owned());
        let day_zero = match &book {
            Sheets::Xlsx(book) => of_1904(book.has_1904_epoch()),
            Sheets::Xls(book) => of_1904(book.has_1904_epoch()),
            Sheets::Xlsb(book) => of_1904(book.has_1904_epoch()),
            Sheets::Ods(_) => ods_day_zero,
        };
        Ok((choose(&mut book, chosen, is_known, notes)?, day_zero))
    };
    // The readers of the binary formats index by what a file says, so a damaged one can panic.
    catch_unwind(AssertUnwindSafe(read))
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

fn choose(
    book: &mut Book<'_>,
    chosen: Option<&str>,
    is_known: Known<'_>,
    notes: &mut Vec<String>,
) -> Result<Grid, String> {
    let sheets = book.sheets_metadata().to_vec();
    let names = sheets.iter().take(30).map(|sheet| format!("{:?}", sheet.name));
    let names = names.collect::<Vec<_>>().join(", ");
    if let Some(chosen) = chosen {
        let found =
            sheets.iter().find(|s| s.name.trim().to_lowercase() == chosen.trim().to_lowercase());
        let sheet = found.ok_or(format!("it has no sheet {chosen:?}, only {names}"))?;
        return grid(book, &sheet.name);
    }
    let (mut best, mut scores) = (None::<(usize, &str, Grid)>, Vec::new());
    let is_table =
        |s: &&calamine::Sheet| s.typ == SheetType::WorkSheet && s.visible == SheetVisible::Visible;
    for sheet in sheets.iter().filter(is_table) {
        let grid = grid(book, &sheet.name)?;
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

fn grid(book: &mut Book<'_>, name: &str) -> Result<Grid, String> {
    let mut cells = Cells::default();
    if let Sheets::Xlsx(book) = book {
        let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
        let styles = reader.styles().iter().map(|style| {
            let format = style.number_format.as_ref().map(|it| it.format_code.clone());
            (format.unwrap_or_default(), style.font.as_ref().is_some_and(|it| it.strikethrough))
        });
        let (styles, mut valueless): (Vec<_>, _) = (styles.collect(), Vec::new());
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
            let (position, data) = (cell.get_position(), Data::from(cell.get_value().clone()));
            if data == Data::Empty && valueless.len() < CELL_LIMIT {
                valueless.push(position);
            }
            let (format, is_struck_out) = styles.get(style).map_or(("", false), |it| (&it.0, it.1));
            let (text, nature) = match text_of(data) {
                (number, Nature::Number(_)) => {
                    let (text, shown) = number_format::apply(number, format);
                    (text, Nature::Number(shown))
                }
                other => other,
            };
            cells.put(position, &text, if is_struck_out { Nature::StruckOut } else { nature })?;
        }
        valueless.sort_unstable();
        drop(reader);
        // A program that writes a formula need not work it out.
        let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
        while !valueless.is_empty()
            && let Some(cell) = reader.next_formula().map_err(unreadable)?
        {
            if !cell.get_value().is_empty() && valueless.binary_search(&cell.get_position()).is_ok()
            {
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
            let (text, nature) = text_of(data.clone());
            cells.put((top + row as u32, left + column as u32), &text, nature)?;
        }
    }
    let merged = match book {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
        _ => Vec::new(),
    };
    cells.into_grid(&merged)
}

fn text_of(data: Data) -> (String, Nature) {
    const NUMBER: Nature = Nature::Number(Shown::Unknown);
    match data {
        Data::Int(number) => (number.to_string(), NUMBER),
        // A spreadsheet keeps 15 digits, so any more of a whole number are lost.
        Data::Float(number) if number.abs() >= 1e15 => {
            (format!("{number:E}").replace('E', "E+"), NUMBER)
        }
        Data::Float(number) => (number_format::kept(number).to_string(), NUMBER),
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
