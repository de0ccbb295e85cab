//! `report`: writes a report to standard output or a file.

mod business;
mod counter;
mod kbart;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context as _, ensure};
use sitepass_admin_core::now;
use sitepass_admin_core::reports::tables_help;
use sitepass_installation::Place;
use sitepass_reporting::business::Report;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// A COUNTER 5.1 report or standard view, as its customer gets it
    Counter(counter::Counter),
    /// The titles that a site can read, or that a product has, as KBART
    Kbart(kbart::Kbart),
    /// Revenue as it is booked and earned
    #[command(after_help = tables_help(Report::Deferrals))]
    Deferrals(business::Options),
    /// Who bought again
    #[command(after_help = tables_help(Report::Renewals))]
    Renewals(business::Options),
    /// Who is credited with each sale
    #[command(after_help = tables_help(Report::Commissions))]
    Commissions(business::Options),
    /// Which titles sites asked for in vain, and what to offer them
    #[command(after_help = tables_help(Report::Turnaways))]
    Turnaways(business::Options),
    /// The national licence on one day, and in the twelve months up to it, as JSON
    Licence {
        /// The day, as YYYY-MM-DD [default: today]
        #[arg(long)]
        date: Option<sitepass_domain::Day>,
    },
}

pub(crate) fn run(command: Command, place: Place) -> anyhow::Result<ExitCode> {
    match command {
        Command::Counter(options) => counter::run(options, place).map(|()| ExitCode::SUCCESS),
        Command::Kbart(options) => kbart::run(options, place).map(|()| ExitCode::SUCCESS),
        Command::Licence { date } => {
            let identity = crate::identity::open(place)?;
            let report = identity
                .realm()
                .read(|reading| identity.report(reading, date, now().timestamp()))?;
            writeln!(io::stdout(), "{:#}", serde_json::json!(report))?;
            Ok(ExitCode::SUCCESS)
        }
        Command::Deferrals(options) => business::run(Report::Deferrals, options, place),
        Command::Renewals(options) => business::run(Report::Renewals, options, place),
        Command::Commissions(options) => business::run(Report::Commissions, options, place),
        Command::Turnaways(options) => business::run(Report::Turnaways, options, place),
    }
}

#[derive(clap::Args)]
struct Destination {
    /// Where to write it, if not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Destination {
    /// A file that is there already is replaced only by a whole report.
    fn write<T>(
        self,
        format: &str,
        work: impl FnOnce(&mut dyn Write) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let Some(path) = self.out else {
            ensure!(
                format != "xlsx" || !io::stdout().is_terminal(),
                "a workbook cannot be shown here; add --out FILE"
            );
            return work(&mut io::stdout().lock());
        };
        let failed = || format!("cannot write {}", path.display());
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))
            .with_context(failed)?;
        let result = work(&mut file)?;
        file.persist(&path).map_err(|why| why.error).with_context(failed)?;
        Ok(result)
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.to_lowercase(), value.into()))
        .ok_or("write it as NAME=VALUE")
}
