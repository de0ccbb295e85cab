//! `report deferrals`, `renewals` and `commissions`.

use std::io::{self, Write};
use std::process::ExitCode;

use sitepass_domain::{Month, TimeZone, quoted};
use sitepass_installation::{BusinessSettings, Installation, Place};
use sitepass_persistence::Registry;
use sitepass_reporting::business::{Facet, FileFormat, Question, Report, Table};

use super::{Destination, pair};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Which of the tables below
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// The first month [default: eleven before the last]
    #[arg(long, value_name = "YYYY-MM")]
    from: Option<Month>,
    /// The last month [default: eleven after the first, or else this one]
    #[arg(long, value_name = "YYYY-MM")]
    to: Option<Month>,
    /// What a summary is grouped by
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// A filter, such as product=atlas, or sales_rep=- for none; repeat it for more
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    with: Vec<(String, String)>,
    /// How to write it: csv, json or xlsx
    #[arg(long, default_value = "csv")]
    format: FileFormat,
    #[command(flatten)]
    out: Destination,
}

fn usual(report: Report) -> &'static str {
    match report {
        Report::Deferrals => "schedule",
        Report::Renewals => "rates",
        Report::Commissions => "totals",
    }
}

fn names(facets: &[Facet]) -> String {
    Vec::from_iter(facets.iter().map(|it| it.as_str())).join(", ")
}

/// The help on a report's tables.
pub(super) fn tables(report: Report) -> String {
    report.tables().fold("Tables:".into(), |help, Table { name, about, filters, groupings, .. }| {
        let default = if *name == usual(report) { " [default]" } else { "" };
        let by = if groupings.is_empty() {
            String::new()
        } else {
            format!("\n      --by {}", names(groupings))
        };
        format!("{help}\n  {name}{default}\n      {about}{by}\n      --with {}", names(filters))
    })
}

fn question(
    report: Report,
    options: &Options,
    settings: &BusinessSettings,
) -> Result<(&'static Table, Question), String> {
    let name = options.table.as_deref().unwrap_or(usual(report));
    let table = report.table(name).ok_or_else(|| {
        let all = Vec::from_iter(report.tables().map(|it| it.name)).join(", ");
        format!("--table: {report} has no table {}; use one of {all}", quoted(name))
    })?;
    for (at, (name, _)) in options.with.iter().enumerate() {
        if table.filters.iter().all(|it| it.as_str() != name) {
            return Err(format!(
                "--with: there is no filter {}; use one of {}",
                quoted(name),
                names(table.filters)
            ));
        } else if options.with[..at].iter().any(|it| it.0 == *name) {
            return Err(format!("--with: {name} is given twice"));
        }
    }
    let [from, to] = [options.from, options.to].map(|month| month.map(|it| it.to_string()));
    let given = |name: &str| match name {
        "from" => from.as_deref(),
        "to" => to.as_deref(),
        "by" => options.by.as_deref(),
        _ => options.with.iter().find(|it| it.0 == name).map(|it| it.1.as_str()),
    };
    let today = TimeZone::default().day_at(crate::usage::now());
    let question = Question::read(table, |name| given(name).unwrap_or_default(), settings, today);
    Ok((table, question.map_err(|why| format!("--{why}"))?))
}

pub(super) fn run(report: Report, options: Options, place: Place) -> anyhow::Result<ExitCode> {
    let installation = Installation::at(place)?;
    let (table, question) = match question(report, &options, &installation.settings.business) {
        Ok(both) => both,
        Err(why) => return Ok(writeln!(io::stderr(), "error: {why}").map(|()| ExitCode::from(2))?),
    };
    let (registry, format) = (Registry::open(&installation.database_url()?)?, options.format);
    let findings = options.out.write(format.as_str(), |out| {
        Ok(registry.read(|reading| table.write(reading, &question, (format, usize::MAX), out))?)
    })?;
    findings.notes.iter().try_for_each(|note| writeln!(io::stderr(), "warning: {note}"))?;
    Ok(ExitCode::SUCCESS)
}
