//! `report deferrals`, `renewals`, `commissions` and `turnaways`.

use std::io::{self, Write};
use std::process::ExitCode;

use sitepass_admin_core::now;
use sitepass_admin_core::reports::BusinessQuery;
use sitepass_domain::{Month, TimeZone};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;
use sitepass_reporting::business::{FileFormat, Report};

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

pub(super) fn run(report: Report, options: Options, place: Place) -> anyhow::Result<ExitCode> {
    let installation = Installation::at(place)?;
    let Options { table, from, to, by, with: filters, format, out } = options;
    let query = BusinessQuery { table, from, to, by, filters };
    let today = TimeZone::default().day_at(now());
    let (table, question) = match query.read(report, &installation.settings.business, today) {
        Ok(both) => both,
        Err(why) => return Ok(writeln!(io::stderr(), "error: {why}").map(|()| ExitCode::from(2))?),
    };
    let registry = Registry::open(&installation.database_url()?)?;
    let findings = out.write(format.as_str(), |out| {
        Ok(registry.read(|reading| table.write(reading, &question, format, usize::MAX, out))?)
    })?;
    findings.notes.iter().try_for_each(|note| writeln!(io::stderr(), "warning: {note}"))?;
    Ok(ExitCode::SUCCESS)
}
