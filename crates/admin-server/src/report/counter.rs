//! `report counter`.

use std::io::{self, Write};

use anyhow::{Context as _, anyhow};
use sitepass_domain::Month;
use sitepass_installation::{Installation, Place};
use sitepass_reporting::Rights;
use sitepass_reporting::counter::{Availability, Context, DEFINITIONS, Definition, Request};
use sitepass_sheets::Format;

use super::{Destination, pair};
use crate::usage::{Usage, now};

#[derive(clap::Args)]
pub(crate) struct Counter {
    /// Such as PR, DR_D1 or TR_J1
    #[arg(value_name = "REPORT", value_parser = definition)]
    definition: &'static Definition,
    /// Whose report it is; it sums all the sites that they may see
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
    if let Some((name, _)) = with.iter().find(|a| with.iter().filter(|b| b.0 == a.0).count() > 1) {
        anyhow::bail!("--with gives {name} twice; join its values with |");
    }
    let usage = Usage::open(&Installation::at(place)?)?;
    let context = Context { settings: &usage.settings, now: now() };
    let report = usage.registry.read(|reading| {
        let available = Availability::read(reading, context.now)?;
        let to = to.unwrap_or(available.last);
        let months = [("begin_date", from.unwrap_or(to)), ("end_date", to)]
            .map(|(name, month)| (name.into(), month.to_string()));
        let request = Request::parse(definition, &[&months[..], &with].concat(), available)
            .map_err(|why| anyhow!(why.data))?;
        let found = reading
            .get(&customer)?
            .with_context(|| format!("there is no customer {customer:?}"))?;
        let (rights, id) = (Rights::of(reading, found)?, site.as_ref().unwrap_or(&customer));
        context
            .report(reading, &rights, id, request)?
            .with_context(|| format!("{customer:?} may not see a site {id:?}"))
    })?;
    report
        .exceptions()
        .iter()
        .try_for_each(|exception| writeln!(io::stderr(), "warning: {exception}"))?;
    out.write(&format, |out| {
        match format.as_str() {
            "json" => writeln!(out, "{}", report.to_json())?,
            "xlsx" => report.write(Format::Xlsx, out)?,
            _ => report.write(Format::Tsv, out)?,
        }
        Ok(())
    })
}
