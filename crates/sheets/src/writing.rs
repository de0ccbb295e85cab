//! Writes a table in which text stays text, and numbers stay numbers.

mod xlsx;

use std::io::{self, Write};

use self::xlsx::Table;
use crate::formula::{damage, guard};

/// A kind of file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// UTF-8 with commas. Text that a spreadsheet would run gets a leading `'`.
    Csv,
    /// The same with tabs, after a byte-order mark.
    Tsv,
    /// One JSON object a line, with `null` for blanks.
    JsonLines,
    /// A workbook of one sheet, which holds at most 1,048,575 rows. Text that is too long for a
    /// cell runs on in added columns, which [`Sheet`](crate::Sheet) joins again.
    Xlsx,
}

impl Format {
    /// Its media type.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Csv => "text/csv; charset=utf-8",
            Self::Tsv => "text/tab-separated-values; charset=utf-8",
            Self::JsonLines => "application/jsonl",
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }

    /// Whether a file can have so many rows, its headings included.
    pub fn holds(self, rows: usize) -> bool {
        match self {
            Self::Csv | Self::Tsv | Self::JsonLines => true,
            Self::Xlsx => rows <= xlsx::ROW_LIMIT,
        }
    }

    /// What its files' names end with, after the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::JsonLines => "jsonl",
            Self::Xlsx => "xlsx",
        }
    }
}

/// One value. Any that is empty is blank.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cell<'a> {
    /// Anything that a user wrote.
    Text(&'a str),
    /// A number such as `-4200.00`. Anything else is written as text.
    Number(&'a str),
    /// A day as `2026-12-31`.
    Date(&'a str),
    /// A month as `2026-12`, which a workbook holds as its first day.
    Month(&'a str),
    /// A cell that was read as [damaged](crate::Damage), and is to be read as damaged again.
    Damaged(&'a str),
    /// True or false.
    Flag(bool),
}

impl<'a> Cell<'a> {
    fn text(self) -> &'a str {
        match self {
            Self::Text(text)
            | Self::Number(text)
            | Self::Date(text)
            | Self::Month(text)
            | Self::Damaged(text) => text,
            Self::Flag(true) => "true",
            Self::Flag(false) => "false",
        }
    }

    fn damaged(self) -> Option<&'a str> {
        matches!(self, Self::Damaged(text) if damage(text).is_some()).then_some(self.text())
    }

    /// Its text, if it is a number as JSON writes one.
    fn number(self) -> Option<&'a str> {
        let Self::Number(text) = self else { return None };
        let is_bare = text.bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte));
        (is_bare && text.parse::<serde_json::Number>().is_ok()).then_some(text)
    }
}

enum Sink<W: Write> {
    Csv(Box<csv::Writer<W>>),
    JsonLines(io::BufWriter<W>, Vec<String>),
    Xlsx(W, Box<Table>),
}

/// A table that is being written. It is whole only after [`finish`](Self::finish).
#[expect(missing_debug_implementations, reason = "a worksheet has none")]
pub struct Writer<W: Write>(Sink<W>);

impl<W: Write> Writer<W> {
    /// Starts a table with these columns. A workbook is put together in memory.
    pub fn new(format: Format, out: W, columns: &[&str]) -> io::Result<Self> {
        Self::after(format, out, &[], columns, 0)
    }

    /// Starts a workbook whose rows wait in a temporary file. Its text must fit its cells.
    pub fn long_workbook(out: W, columns: &[&str]) -> io::Result<Self> {
        Self::after(Format::Xlsx, out, &[], columns, xlsx::ROW_LIMIT)
    }

    /// Starts a table below some rows of a label and a value. JSON Lines has no place for those.
    ///
    /// If a workbook is to have many `rows`, they wait in a temporary file, and their text must fit
    /// their cells.
    pub fn after(
        format: Format,
        mut out: W,
        above: &[[&str; 2]],
        columns: &[&str],
        rows: usize,
    ) -> io::Result<Self> {
        let mut writer = Self(match format {
            Format::Csv => Sink::Csv(Box::new(csv::Writer::from_writer(out))),
            Format::Tsv => {
                out.write_all("\u{FEFF}".as_bytes())?;
                Sink::Csv(Box::new(csv::WriterBuilder::new().delimiter(b'\t').from_writer(out)))
            }
            Format::Xlsx => Sink::Xlsx(out, Box::new(Table::new(above.len(), columns, rows)?)),
            Format::JsonLines => {
                let names = columns.iter().map(serde_json::to_string).collect::<Result<_, _>>()?;
                return Ok(Self(Sink::JsonLines(io::BufWriter::new(out), names)));
            }
        });
        for row in above {
            writer.row(
                row.iter()
                    .chain(std::iter::repeat(&""))
                    .take(columns.len())
                    .map(|text| Cell::Text(text)),
            )?;
        }
        writer.row(columns.iter().map(|name| Cell::Text(name)))?;
        Ok(writer)
    }

    /// Adds a row, with a cell for each column.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        match &mut self.0 {
            Sink::Csv(out) => {
                for cell in cells {
                    let bare = cell.number().or(cell.damaged());
                    let text = bare.map_or_else(|| guard(cell.text()), Into::into);
                    out.write_field(text.as_bytes()).map_err(io_error)?;
                }
                out.write_record(None::<&[u8]>).map_err(io_error)
            }
            Sink::JsonLines(out, names) => {
                for ((at, name), cell) in names.iter().enumerate().zip(cells) {
                    write!(out, "{}{name}:", if at == 0 { '{' } else { ',' })?;
                    match (cell, cell.text()) {
                        (_, "") => out.write_all(b"null")?,
                        (Cell::Flag(_), bare) => out.write_all(bare.as_bytes())?,
                        (_, bare) if cell.number().is_some() => out.write_all(bare.as_bytes())?,
                        (_, text) => serde_json::to_writer(&mut *out, text)?,
                    }
                }
                out.write_all(b"}\n")
            }
            Sink::Xlsx(_, table) => table.row(cells),
        }
    }

    /// Writes whatever is left, and gives the output back.
    pub fn finish(self) -> io::Result<W> {
        match self.0 {
            Sink::Csv(out) => out.into_inner().map_err(|why| why.into_error()),
            Sink::JsonLines(out, _) => out.into_inner().map_err(|why| why.into_error()),
            Sink::Xlsx(mut out, table) => table.save(&mut out).map(|()| out),
        }
    }
}

/// Keeps the system's own error, such as that the disk is full.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
