//! `diff`: which two things are compared.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use sitepass_domain::{Day, TimeZone};
use sitepass_export::{Diff, Kept, When, compile};
use sitepass_installation::Installation;
use sitepass_persistence::Registry;

#[derive(clap::Args)]
#[command(
    arg_required_else_help = true,
    after_help = "Examples:
  diff export                    what the next export to this folder would change
  diff export@4 export           an earlier export and the one in use
  diff --to 2027-01-01           the registry today and on that day
  diff export --from 2026-12-31 --to 2027-01-01"
)]
#[group(id = "compared", required = true, multiple = true, args = ["old", "from", "to"])]
pub(crate) struct Options {
    /// A folder, or FOLDER@NUMBER for an earlier export in it [default: the registry]
    old: Option<PathBuf>,
    /// Another export [default: the registry, or with a day the same export]
    new: Option<PathBuf>,
    /// Compare this day of OLD, not all time from now on [default: today, with --to]
    #[arg(long, value_name = "YYYY-MM-DD")]
    from: Option<Day>,
    /// With this day of NEW [default: today, with --from]
    #[arg(long, value_name = "YYYY-MM-DD")]
    to: Option<Day>,
    /// Markdown suits a CI summary
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
}

pub(crate) fn run(options: Options, installation: &Installation) -> anyhow::Result<()> {
    let Options { old, new, from, to, format } = options;
    let tables = |export: Option<&PathBuf>| -> anyhow::Result<_> {
        let Some(export) = export else {
            let estate =
                Registry::open(&installation.database_url()?)?.read(|reading| reading.estate())?;
            return Ok(compile(&estate.in_service())?);
        };
        Ok(Kept::open(export)?.tables()?)
    };
    let now = DateTime::<Utc>::from(SystemTime::now());
    let (today, has_day) = (TimeZone::default().day_at(now), from.or(to).is_some());
    let when = if has_day {
        When::Days(from.unwrap_or(today), to.unwrap_or(today))
    } else {
        When::From(now.timestamp())
    };
    let (old, new) = (
        tables(old.as_ref())?,
        (new.is_some() || !has_day).then(|| tables(new.as_ref())).transpose()?,
    );
    let diff = Diff::between(&old, new.as_ref().unwrap_or(&old), when);
    let text = match format {
        Format::Text => diff.to_text(),
        Format::Json => serde_json::to_string_pretty(&diff)? + "\n",
        Format::Markdown => diff.to_markdown(),
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}
