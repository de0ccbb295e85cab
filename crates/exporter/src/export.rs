//! `export`: its flags, and what it prints.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::SystemTime;

use anyhow::Context;
use clap::error::ErrorKind;
use sitepass_domain::{Day, Invalid};
use sitepass_export::{
    Error, Extra, Hold, Readers, Retention, Summary, Template, export, gains_of, report,
};
use sitepass_installation::{ExportSettings, Installation};
use sitepass_persistence::Registry;

use crate::delivery::{Destinations, Outcome};

/// The exit code of an export that the guard stopped.
const HELD: u8 = 3;

#[derive(clap::Args)]
#[command(
    after_help = "Exits with 3 if the guard stops it, and with 4 if it is published but not delivered."
)]
#[command(group(clap::ArgGroup::new("flat").multiple(true).args(["with", "template"])))]
pub(crate) struct Options {
    /// The folder, which gateways can follow
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Also write these under FOLDER/current: csv, jsonl, statistics, nginx, haproxy, or all
    #[arg(long, value_name = "FILES", value_delimiter = ',', value_parser = extras)]
    with: Vec<Vec<Extra>>,
    /// Also write FOLDER/current/templates/NAME from this handlebars template; repeat it for more
    #[arg(long, value_name = "NAME.hbs")]
    template: Vec<PathBuf>,
    /// The day that those files are for [default: today in UTC]
    #[arg(long, value_name = "YYYY-MM-DD", requires = "flat")]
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
    /// With the unconfirmed losses of this many hours [default: 6]
    #[arg(long, value_name = "HOURS")]
    guard_hours: Option<u32>,
    /// Also compare with the export at an admin server's URL, or in another folder
    #[arg(long, value_name = "URL|FOLDER")]
    baseline: Option<PathBuf>,
    /// Fail if there is no export to compare with, or none at --baseline
    #[arg(long)]
    require_baseline: bool,
    /// How many exports the folder keeps, to roll back to [default: 10]
    #[arg(long, value_name = "COUNT")]
    keep: Option<usize>,
    /// And for how many hours it keeps one of each hour [default: 24, or with --keep 0]
    #[arg(long, value_name = "HOURS")]
    keep_hours: Option<u32>,
    /// Who can read the files [default: as the last export in the folder, or else owner]
    #[arg(long, value_name = "WHO")]
    readable_by: Option<ReadableBy>,
    #[command(flatten)]
    to: Destinations,
    /// JSON tells of a hold and of the delivery too
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReadableBy {
    Owner,
    Group,
    All,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
}

fn extras(word: &str) -> Result<Vec<Extra>, Invalid> {
    if word == "all" { Ok(Extra::ALL.to_vec()) } else { Ok(vec![word.parse()?]) }
}

impl Options {
    fn plan(&self, installation: &Installation) -> anyhow::Result<sitepass_export::Options> {
        let saved = installation.settings.export;
        let settings = ExportSettings {
            keep: self.keep.unwrap_or(saved.keep),
            keep_hours: self.keep_hours.or(self.keep.map(|_| 0)).unwrap_or(saved.keep_hours),
            guard_percent: self.guard_percent.unwrap_or(saved.guard_percent),
            guard_sites: self.guard_sites.unwrap_or(saved.guard_sites),
            guard_hours: self.guard_hours.unwrap_or(saved.guard_hours),
        };
        settings
            .check()
            .unwrap_or_else(|why| clap::Error::raw(ErrorKind::InvalidValue, why + "\n").exit());
        let baseline = self.baseline.as_ref().map(|it| crate::baseline::read(it, installation));
        let baseline = baseline.transpose().context("--baseline")?;
        if let Some(None) = baseline {
            anyhow::ensure!(
                !self.require_baseline,
                "there is no baseline: --baseline has no export"
            );
            writeln!(io::stderr(), "warning: --baseline has no export to compare with")?;
        }
        Ok(sitepass_export::Options {
            now: SystemTime::now(),
            with: self.with.concat(),
            templates: Template::read_all(self.template.as_slice())?,
            day: self.day,
            guard: (!self.force).then(|| settings.into()),
            has_own_limits: self.guard_percent.is_some()
                || self.guard_sites.is_some()
                || self.guard_hours.is_some(),
            baseline: baseline.flatten(),
            requires_baseline: self.require_baseline,
            keep: Retention::from(settings).keep,
            // What one folder is to keep must not cost the others their exports.
            retention: Retention {
                guard_hours: settings.guard_hours.max(saved.guard_hours),
                ..saved.into()
            },
            readers: self.readable_by.map(|who| match who {
                ReadableBy::Owner => Readers::Owner,
                ReadableBy::Group => Readers::Group,
                ReadableBy::All => Readers::All,
            }),
        })
    }

    fn print_json(
        &self,
        summary: &Summary,
        hold: Option<&Hold>,
        delivery: Option<&Outcome>,
    ) -> anyhow::Result<()> {
        let mut json = serde_json::to_value(summary)?;
        json["published"] = hold.is_none().into();
        json["folder"] = self.out.display().to_string().into();
        json["held"] = serde_json::to_value(hold)?;
        json["delivery"] = delivery.map(|it| it.json.clone()).into();
        Ok(writeln!(io::stdout(), "{json:#}")?)
    }
}

pub(crate) fn run(options: Options, installation: &Installation) -> anyhow::Result<ExitCode> {
    let delivery = options.to.prepare()?;
    let (plan, out) = (options.plan(installation)?, &options.out);
    let key = crate::signing_key(installation)?;
    let (registry, mut log) = (Registry::open(&installation.database_url()?)?, io::stderr());
    let mut summary = match export(&registry, &key, out, &plan) {
        Err(Error::Held(held)) => {
            let (summary, hold) = *held;
            print_hold(&hold)?;
            if options.format == Format::Json {
                options.print_json(&summary, Some(&hold), None)?;
            }
            return Ok(HELD.into());
        }
        other => other?,
    };
    if report(&registry, summary.revision, out, plan.now).is_err() {
        writeln!(
            log,
            "note: the registry took no write, so the console will not list this export"
        )?;
    } else if options.force && !summary.is_shared {
        writeln!(
            log,
            "note: this is forced for this folder alone; any hold of the admin servers stands"
        )?;
    }
    let Summary { revision, products, lines, methods, size, .. } = summary;
    let denies_all =
        (methods == 0).then(|| "the registry has no methods, so every visit is denied".into());
    summary.warnings.extend(denies_all);
    summary.warnings.iter().try_for_each(|warning| writeln!(log, "warning: {warning}"))?;
    if options.format == Format::Text {
        writeln!(
            io::stdout(),
            "Exported revision {revision} to {}: {products} products, {lines} term lines, \
             {methods} methods, {size} bytes.",
            out.display()
        )?;
    }
    drop(registry);
    let outcome = delivery.map(|it| it.run(out)).transpose()?;
    if options.format == Format::Json {
        options.print_json(&summary, None, outcome.as_ref())?;
    }
    Ok(outcome.map_or(ExitCode::SUCCESS, |it| it.code))
}

fn print_hold(hold: &Hold) -> io::Result<()> {
    let mut log = io::stderr().lock();
    writeln!(log, "error: {}", hold.cause)?;
    hold.losers
        .iter()
        .try_for_each(|loser| writeln!(log, "  {} loses {}", loser.who(), loser.losses()))?;
    hold.reopened
        .iter()
        .try_for_each(|it| writeln!(log, "  {} gains {}", it.who(), gains_of(it)))?;
    let more = hold.losing - hold.losers.len() + hold.reopening - hold.reopened.len();
    if more > 0 {
        writeln!(
            log,
            "  and {more} more; `sitepass-exporter diff FOLDER` lists what differs from a folder"
        )?;
    }
    writeln!(log, "The last export stays in use. If this one is meant, export again with --force.")
}
