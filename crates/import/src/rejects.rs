//! The refused rows of a file, as a file that can be mended and imported with the same mapping.

use std::collections::BTreeMap;
use std::io::{self, Write};

use sitepass_sheets::{Cell, Format, Writer};

use crate::Report;
use crate::file::File;
use crate::mapping::Origin;
use crate::spelling::DecimalMark;

/// The first column, which an import passes over.
pub(crate) const PROBLEM_COLUMN: &str = "sitepass_problem";
/// Tells Excel that the file is UTF-8.
const MARK: &str = "\u{FEFF}";

pub(crate) fn write(
    file: &File,
    report: &Report,
    format: Format,
    mut out: impl Write,
) -> io::Result<()> {
    let Some((sheet, found)) = &file.table else { return Ok(()) };
    let mut causes: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for problem in report.errors.iter().chain(&report.dependants).filter(|it| it.file == file.name)
    {
        causes.entry(problem.row).or_default().push(problem.cause.as_str());
    }
    let rows = sheet.rows().filter_map(|row| Some((row, causes.get(&Some(row.number))?)));
    let widths = rows.clone().filter_map(|(row, _)| Some(row.cells().next_back()?.0 + 1));
    let name = |at: usize| sheet.header.get(at).map_or("", String::as_str);
    let columns = || {
        (0..widths.clone().fold(sheet.header.len(), usize::max))
            .filter(|&at| name(at) != PROBLEM_COLUMN)
    };
    let columns: Vec<_> = columns().collect();
    let header: Vec<_> =
        [PROBLEM_COLUMN].into_iter().chain(columns.iter().map(|&at| name(at))).collect();
    if format == Format::Csv {
        out.write_all(MARK.as_bytes())?;
    }
    let mut writer = Writer::new(format, out, &header)?;
    let secret = found.unguarded_secret();
    let mark = if file.plan.decimal == Some(DecimalMark::Comma) { "," } else { "." };
    for (row, causes) in rows {
        let respelt = |at| {
            found.origins.iter().find_map(|(field, origin)| {
                file.respelt
                    .get(&(row.number, field.name))
                    .filter(|_| matches!(origin, Origin::Column(own) if *own == at))
            })
        };
        let cell = |&at: &usize| match respelt(at).map_or(row.get(at), String::as_str) {
            _ if secret == Some(at) => row.exact(at).to_owned(),
            number if row.is_number(at) => number.replace('.', mark),
            text => text.to_owned(),
        };
        let short =
            "; it stopped short, so fill in its last cells, as blank ones clear their fields";
        let problem = format!(
            "row {}: {}{}",
            row.number,
            causes.join("; "),
            if row.width < sheet.header.len() { short } else { "" }
        );
        let cells: Vec<_> = [problem].into_iter().chain(columns.iter().map(cell)).collect();
        let is_damaged = |place: usize| place > 0 && row.damage(columns[place - 1]).is_some();
        writer.row(cells.iter().enumerate().map(|(place, text)| match text {
            // Damage must still be refused if it is not mended.
            _ if is_damaged(place) => Cell::Damaged(text),
            _ if text.starts_with('-') => Cell::Number(text),
            _ => Cell::Text(text),
        }))?;
    }
    writer.finish()?.flush()
}
