//! `export`: its flags, and what it prints.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::SystemTime;

use clap::error::ErrorKind;
use sitepass_domain::{Day, Invalid};
use sitepass_export::{Error, Extra, Guard, Hold, Summary, export, report};
use sitepass_installation::{ExportSettings, Installation};
use sitepass_persistence::Registry;

/// The exit code of an export that the guard stopped.
const HELD: u8 = 3;

#[derive(clap::Args)]
#[command(after_help = "Exits with 3 if the guard stops it.")]
pub(crate) struct Options {
    /// The folder, which gateways can follow
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Also write these under FOLDER/current: csv, jsonl, statistics, nginx, haproxy, or all
    #[arg(long, value_name = "FILES", value_delimiter = ',', value_parser = extras)]
    with: Vec<Vec<Extra>>,
    /// The day that those files are for [default: today in UTC]
    #[arg(long, value_name = "YYYY-MM-DD", requires = "with")]
    day: Option<Day>,
    /// Publish even if the guard would stop it
    #[arg(long)]
    force: bool,
    /// Stop if it takes access from more than this share of sites [default: 10]
    #[arg(long, value_name = "PERCENT")]
    guard_percent: Option<f64>,
    /// And from more than this many [default: 10]
    #[arg(long, value_name = "COUNT")]
    guard_sites: Option<usize>,
    /// How many exports the folder keeps, to roll back to [default: 10]
    #[arg(long, value_name = "COUNT")]
    keep: Option<usize>,
}

fn extras(word: &str) -> Result<Vec<Extra>, Invalid> {
    if word == "all" { Ok(Extra::ALL.to_vec()) } else { Ok(vec![word.parse()?]) }
}

pub(crate) fn run(options: Options, installation: &Installation) -> anyhow::Result<ExitCode> {
    let (saved, out, now) = (installation.settings.export, &options.out, SystemTime::now());
    let settings = ExportSettings {
        keep: options.keep.unwrap_or(saved.keep),
        guard_percent: options.guard_percent.unwrap_or(saved.guard_percent),
        guard_sites: options.guard_sites.unwrap_or(saved.guard_sites),
    };
    settings
        .check()
        .unwrap_or_else(|why| clap::Error::raw(ErrorKind::InvalidValue, why + "\n").exit());
    let guard = (!options.force)
        .then_some(Guard { percent: settings.guard_percent, sites: settings.guard_sites });
    let plan = sitepass_export::Options {
        now,
        with: options.with.concat(),
        day: options.day,
        guard,
        keep: settings.keep,
    };
    let key = crate::signing_key(installation)?;
    let (registry, mut log) = (Registry::open(&installation.database_url()?)?, io::stderr().lock());
    let Summary { revision, products, lines, methods, size, warnings } =
        match export(&registry, &key, out, &plan) {
            Err(Error::Held(hold)) => return Ok(print_hold(&hold).map(|()| HELD.into())?),
            other => other?,
        };
    if report(&registry, revision, out, now).is_err() {
        writeln!(
            log,
            "note: the registry took no write, so the console will not list this export"
        )?;
    }
    let denies_all =
        (methods == 0).then(|| "the registry has no methods, so every visit is denied".into());
    warnings
        .into_iter()
        .chain(denies_all)
        .try_for_each(|warning| writeln!(log, "warning: {warning}"))?;
    writeln!(
        io::stdout(),
        "Exported revision {revision} to {}: {products} products, {lines} term lines, \
         {methods} methods, {size} bytes.",
        out.display()
    )?;
    Ok(ExitCode::SUCCESS)
}

fn print_hold(hold: &Hold) -> io::Result<()> {
    let mut log = io::stderr().lock();
    writeln!(log, "error: {}", hold.cause)?;
    hold.losers
        .iter()
        .try_for_each(|loser| writeln!(log, "  {} loses {}", loser.who(), loser.losses()))?;
    if hold.losing > hold.losers.len() {
        writeln!(
            log,
            "  and {} more; `sitepass-exporter diff FOLDER` lists them all",
            hold.losing - hold.losers.len()
        )?;
    }
    writeln!(log, "The last export stays in use. If this one is meant, export again with --force.")
}
