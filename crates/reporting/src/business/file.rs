//! A whole table as a file.

use std::io::{self, BufWriter, Write};

use sitepass_domain::choice;
use sitepass_persistence::Reading;
use sitepass_sheets::{Cell, Format, Writer};

use super::{Findings, Holds, Question, Table};
use crate::Error;

/// The most rows of a workbook that are kept in memory.
const LONG_WORKBOOK: usize = 20_000;

choice! {
    /// A kind of file, by its extension.
    FileFormat: "a format" {
        /// UTF-8 with commas.
        Csv = "csv",
        /// A workbook, with real numbers and dates.
        Xlsx = "xlsx",
        /// An array of objects.
        Json = "json",
    }
}

impl FileFormat {
    /// Its media type.
    pub fn media_type(self) -> &'static str {
        self.of_sheet().map_or("application/json", Format::media_type)
    }

    fn of_sheet(self) -> Option<Format> {
        match self {
            Self::Csv => Some(Format::Csv),
            Self::Xlsx => Some(Format::Xlsx),
            Self::Json => None,
        }
    }
}

impl Table {
    /// The most rows in a workbook, or in a file that is put together in memory.
    pub const ROW_LIMIT: usize = 1_000_000;

    /// Writes its rows. It fails if there are more than `limit`, or than a workbook takes.
    pub fn write(
        &self,
        reading: &mut Reading<'_>,
        question: &Question,
        format: FileFormat,
        limit: usize,
        out: impl Write,
    ) -> Result<Findings, Error> {
        let limit = if format == FileFormat::Xlsx { limit.min(Self::ROW_LIMIT) } else { limit };
        let mut run = |take: &mut dyn FnMut(&[String]) -> io::Result<()>| {
            let findings = self.run(reading, question, 0..limit, take)?;
            match findings.row_count {
                count if count > limit => Err(Error::Invalid(format!(
                    "there are {count} rows, and the most is {limit}; choose fewer months, or have `sitepass-admin report` write CSV"
                ))),
                _ => Ok(findings),
            }
        };
        // A workbook's rows are counted first, as they are slow to write and must be kept until the end.
        let is_long = format == FileFormat::Xlsx && run(&mut |_| Ok(()))?.row_count > LONG_WORKBOOK;
        let Some(format) = format.of_sheet() else {
            let (mut out, mut before) = (BufWriter::new(out), "");
            out.write_all(b"[")?;
            let findings = run(&mut |row| {
                writeln!(out, "{}", std::mem::replace(&mut before, ","))?;
                Ok(serde_json::to_writer(&mut out, &self.json(row))?)
            })?;
            out.write_all(b"\n]\n")?;
            out.flush()?;
            return Ok(findings);
        };
        let names = Vec::from_iter(self.columns.iter().map(|it| it.name));
        let mut out = if is_long {
            Writer::long_workbook(out, &names)
        } else {
            Writer::new(format, out, &names)
        }?;
        let findings = run(&mut |row| {
            out.row(self.columns.iter().zip(row).map(|(column, text)| match column.holds {
                Holds::Text | Holds::Word => Cell::Text(text),
                Holds::Day => Cell::Date(text),
                Holds::Month => Cell::Month(text),
                Holds::Decimal | Holds::Percent | Holds::Count => Cell::Number(text),
                Holds::Flag => Cell::Flag(text == "true"),
            }))
        })?;
        out.finish()?.flush()?;
        Ok(findings)
    }
}
