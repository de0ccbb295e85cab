//! The refused rows of a file, as a file that can be mended and imported with the same mapping.

use std::collections::BTreeMap;
use std::io::{self, Write};

use sitepass_domain::FieldType;
use sitepass_sheets::{Cell, Damage, Format, Writer};

use crate::Report;
use crate::file::File;
use crate::plan::conventions::DecimalMark;
use crate::plan::mapping::Origin;
use crate::plan::names::PROBLEM_COLUMN;
use crate::rows::spelling::counted_day;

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
    let widths = rows.clone().map(|(row, _)| row.reach());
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
            let is_own =
                |origin: &Origin<usize>| matches!(origin, Origin::Column(own) if *own == at);
            found.origins.iter().filter(|(_, origin)| is_own(origin)).find_map(|(field, _)| {
                // The rejects will not say from which day their workbook counted.
                let counted =
                    || counted_day(row.get(at), sheet).filter(|_| field.holds == FieldType::Date);
                file.respelt.get(&(row.number, field.name)).cloned().or_else(counted)
            })
        };
        let cell = |&at: &usize| match respelt(at).as_deref().unwrap_or(row.get(at)) {
            // It must not come back as if it had never been struck out.
            _ if row.damage(at) == Some(Damage::StruckOut) => "#N/A".to_owned(),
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
