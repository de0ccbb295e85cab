//! `report counter`.

use std::io::{self, Write};

use sitepass_admin_core::now;
use sitepass_admin_core::reports::CounterQuery;
use sitepass_domain::Month;
use sitepass_installation::{Installation, Place};
use sitepass_reporting::counter::{DEFINITIONS, Definition, ReportFormat};

use super::{Destination, pair};

#[derive(clap::Args)]
pub(crate) struct Counter {
    /// Such as PR, DR_D1, TR_J1 or IR
    #[arg(value_name = "REPORT", value_parser = definition)]
    definition: &'static Definition,
    /// Whose report it is; it sums all the sites that they may see. 0000000000000000 is The World
    #[arg(long, value_name = "ID")]
    customer: String,
    /// Only this one of those sites
    #[arg(long, value_name = "ID")]
    site: Option<String>,
    /// The first month [default: the last]
    #[arg(long, value_name = "YYYY-MM")]
    from: Option<Month>,
    /// The last month [default: the latest that is complete]
    #[arg(long, value_name = "YYYY-MM")]
    to: Option<Month>,
    /// A filter or attribute as the API names it, such as attributes_to_show=YOP; repeat it for more
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    with: Vec<(String, String)>,
    /// How to write it
    #[arg(long, default_value = "tsv", value_parser = ["tsv", "json", "xlsx"])]
    format: String,
    #[command(flatten)]
    out: Destination,
}

fn definition(id: &str) -> Result<&'static Definition, String> {
    Definition::find(id).ok_or_else(|| {
        format!("use one of {}", Vec::from_iter(DEFINITIONS.iter().map(|it| it.id)).join(", "))
    })
}

pub(super) fn run(options: Counter, place: Place) -> anyhow::Result<()> {
    let Counter { definition, customer, site, from, to, with, format, out } = options;
    let format: ReportFormat = format.parse()?;
    let query = CounterQuery { definition, customer, site, from, to, parameters: with, format };
    let report = query.run(&Installation::at(place)?, now())?;
    report
        .exceptions()
        .iter()
        .try_for_each(|exception| writeln!(io::stderr(), "warning: {exception}"))?;
    out.write(format.as_str(), |out| {
        report.write(out)?;
        if format == ReportFormat::Json {
            writeln!(out)?;
        }
        Ok(())
    })
}
