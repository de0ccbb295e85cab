//! Writes a workbook of one sheet: a small one in memory, and a large one through a temporary file.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{env, thread};

use rust_xlsxwriter::{ExcelDateTime, Formula, Workbook, Worksheet, XlsxError, cell_autofit_width};

use super::Cell;
use crate::continuation;

/// The most rows in a sheet.
pub(super) const ROW_LIMIT: usize = 1_048_576;
/// The most cells that are kept in memory, where each takes about 200 bytes.
const CELLS_IN_MEMORY: usize = 50_000;
/// With more cells, a sheet may pass the 4 GiB that a zip file holds without ZIP64.
const CELLS_WITHOUT_ZIP64: usize = 30_000_000;
/// The most pixels that a column is given.
const WIDTH_LIMIT: u32 = 400;

/// A workbook's one sheet, as it is filled.
pub(super) struct Table {
    book: Workbook,
    sheet: Worksheet,
    /// The name of each column, and after them those in which long text runs on.
    names: Vec<String>,
    header_row: u32,
    next_row: u32,
    /// The longest text of each column, if the rows are in a file. The library measures only those in memory.
    longest: Option<Vec<String>>,
}

impl Table {
    /// One that will have so many `rows` below its headings, and so many `above`.
    pub(super) fn new(above: usize, columns: &[&str], rows: usize) -> io::Result<Self> {
        let (mut book, is_long) = (Workbook::new(), rows * columns.len() > CELLS_IN_MEMORY);
        let sheet = match is_long {
            true => book.new_worksheet_with_constant_memory().map_err(io_error)?,
            false => Worksheet::new(),
        };
        Ok(Self {
            book,
            sheet,
            names: columns.iter().map(ToString::to_string).collect(),
            header_row: above as u32,
            next_row: 0,
            longest: is_long.then(|| vec![String::new(); columns.len()]),
        })
    }

    pub(super) fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        // The library panics if it cannot write its temporary file.
        let written = catch_unwind(AssertUnwindSafe(|| self.put_row(cells)));
        written.map_err(|_| temporary_file_error())?.map_err(io_error)
    }

    fn put_row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<(), XlsxError> {
        let row = self.next_row;
        for (cell, column) in cells.into_iter().zip(0..=u16::MAX) {
            let longest = self.longest.as_mut().and_then(|it| it.get_mut(usize::from(column)));
            if let Some(longest) = longest.filter(|it| it.len() < cell.text().len()) {
                cell.text().clone_into(longest);
            }
            let mut pieces = continuation::pieces(cell.text());
            let first = pieces.next().filter(|first| first.len() < cell.text().len());
            put(
                &mut self.sheet,
                row,
                column,
                first.map_or(cell, Cell::Text),
                row == self.header_row,
            )?;
            for (piece, number) in pieces.zip(1..) {
                let column = self.continuation_of(column, number)?;
                put(&mut self.sheet, row, column, Cell::Text(piece), false)?;
            }
        }
        self.next_row += 1;
        Ok(())
    }

    /// The column for a later piece of the text of `column`, which is added if it is new.
    fn continuation_of(&mut self, column: u16, number: usize) -> Result<u16, XlsxError> {
        let own = self.names.get(usize::from(column)).map_or("", String::as_str);
        let name = continuation::name(own, number);
        let known = self.names.iter().position(|it| *it == name);
        let at = u16::try_from(known.unwrap_or(self.names.len())).unwrap_or(u16::MAX);
        if known.is_none() {
            put(&mut self.sheet, self.header_row, at, Cell::Text(&name), true)?;
            self.names.push(name);
        }
        Ok(at)
    }

    pub(super) fn save(self, out: &mut dyn Write) -> io::Result<()> {
        let Self { mut book, mut sheet, names, header_row, next_row, longest } = self;
        sheet.set_freeze_panes(u32::from(header_row == 0), 0).map_err(io_error)?;
        let Some(longest) = longest else {
            sheet.set_autofit_max_width(WIDTH_LIMIT).autofit();
            book.push_worksheet(sheet);
            return out.write_all(&book.save_to_buffer().map_err(io_error)?);
        };
        for (text, column) in longest.iter().zip(0..=u16::MAX) {
            let width = cell_autofit_width(text).min(WIDTH_LIMIT);
            sheet.set_column_autofit_width(column, width).map_err(io_error)?;
        }
        book.use_zip_large_file(next_row as usize * names.len() > CELLS_WITHOUT_ZIP64);
        book.push_worksheet(sheet);
        // The library writes only to what can be sent to another thread, which `out` cannot.
        let (mut zipped, pipe) = io::pipe()?;
        let saving =
            thread::Builder::new().spawn(move || book.save_to_writer(FailsOnce(Some(pipe))))?;
        let copied = io::copy(&mut zipped, out);
        drop(zipped);
        let saved = saving.join();
        copied?;
        saved.map_err(|_| temporary_file_error())?.map_err(io_error)
    }
}

/// Discards whatever follows a failure. A zip file tries to finish when it is dropped, and would
/// complain on standard error, in the middle of a server's log.
struct FailsOnce(Option<io::PipeWriter>);

impl Write for FailsOnce {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(mut pipe) = self.0.take() {
            pipe.write_all(bytes)?;
            self.0 = Some(pipe);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn temporary_file_error() -> io::Error {
    let folder = env::temp_dir();
    io::Error::other(format!("cannot keep a workbook's rows in {}; is it full?", folder.display()))
}

fn io_error(error: XlsxError) -> io::Error {
    match error {
        XlsxError::RowColumnLimitError => io::Error::other(
            "a workbook holds at most 1,048,576 rows and 16,384 columns; write it as CSV",
        ),
        other => io::Error::other(other),
    }
}

fn put(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    cell: Cell<'_>,
    is_header: bool,
) -> Result<(), XlsxError> {
    let styled = |code: &str| rust_xlsxwriter::Format::new().set_num_format(code);
    let text = cell.text();
    // A workbook's numbers hold 15 digits exactly.
    let number = cell.number().filter(|text| text.bytes().filter(u8::is_ascii_digit).count() <= 15);
    let date = match cell {
        Cell::Date(_) => ExcelDateTime::parse_from_str(text).ok().zip(Some("yyyy-mm-dd")),
        Cell::Month(_) => {
            ExcelDateTime::parse_from_str(&format!("{text}-01")).ok().zip(Some("yyyy-mm"))
        }
        _ => None,
    };
    match (cell, number.and_then(|text| text.parse::<f64>().ok()), date) {
        _ if text.is_empty() => return Ok(()),
        _ if is_header => {
            sheet.write_string_with_format(row, column, text, &styled("@").set_bold())
        }
        (Cell::Damaged(_), ..) => {
            sheet.write_formula(row, column, Formula::new("NA()").set_result("#N/A"))
        }
        (Cell::Flag(flag), ..) => sheet.write_boolean(row, column, flag),
        (_, Some(number), _) => {
            let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
            sheet.write_number_with_format(
                row,
                column,
                number,
                &styled(&format!("{:.places$}", 0.0)),
            )
        }
        (_, _, Some((date, style))) => {
            sheet.write_datetime_with_format(row, column, &date, &styled(style))
        }
        // The text format keeps a cell as text even after it is edited.
        _ => sheet.write_string_with_format(row, column, text, &styled("@")),
    }
    .map(drop)
}
