//! The `sitepass-exporter` command.

mod baseline;
mod delivery;
mod diff;
mod export;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::SystemTime;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};
use sitepass_domain::Moment;
use sitepass_export::{Kept, SigningKey, history, rollback, share_rollback, verify};
use sitepass_installation::{Installation, Manuals, Place};
use sitepass_persistence::{Database, Registry, Schema};
use sitepass_resolver::PublicKey;

// An export makes millions of small strings.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Publishes the Sitepass registry as a signed snapshot.
#[derive(Parser)]
#[command(
    name = "sitepass-exporter",
    version,
    after_help = "The signing key is SITEPASS_SIGNING_KEY, or else export.key in the data folder."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    place: Place,
}

#[derive(Subcommand)]
enum Command {
    /// Publish one consistent state of the registry in a folder, atomically
    Export(Box<export::Options>),
    /// Upload the export that a folder has in use, or hand it to a command
    #[command(after_help = "Exits with 4 if it is not delivered.")]
    #[command(group = clap::ArgGroup::new("where").args(["upload", "run"]).required(true).multiple(true))]
    Deliver {
        /// The folder
        folder: PathBuf,
        #[command(flatten)]
        to: delivery::Destinations,
        /// JSON tells how it went
        #[arg(long, default_value = "text")]
        format: export::Format,
    },
    /// Show who gains and who loses which product, between two exports or two days
    Diff(diff::Options),
    /// Check an export's signature and every checksum
    Verify {
        /// A folder, or FOLDER@NUMBER for an earlier export in it
        export: PathBuf,
        /// The key that must have signed it
        #[arg(long, value_name = "KEY", env = "SITEPASS_PUBLIC_KEY")]
        public_key: Option<PublicKey>,
    },
    /// List the exports that a folder keeps
    History {
        /// The folder
        folder: PathBuf,
    },
    /// Publish an earlier export again, so that gateways go back to it
    Rollback {
        /// The folder
        folder: PathBuf,
        /// Its number in the history [default: the latest of an earlier revision]
        #[arg(long, value_name = "NUMBER")]
        to: Option<u64>,
    },
    /// Print the public key that exports are signed with, for pinning
    PublicKey,
    /// Write manual pages and shell completions
    Manuals(Manuals),
}

fn main() -> ExitCode {
    let Arguments { command, place } = Arguments::parse();
    sitepass_installation::run(place, |place| -> anyhow::Result<_> {
        let (installation, mut out) = (Installation::at(place)?, io::stdout());
        match command {
            Command::Export(options) => return export::run(*options, &installation),
            Command::Deliver { folder, to, format } => {
                let outcome = to.prepare()?.context("give --upload or --run")?.run(&folder)?;
                if format == export::Format::Json {
                    writeln!(out, "{:#}", serde_json::json!({ "delivery": outcome.json }))?;
                }
                return Ok(outcome.code);
            }
            Command::Diff(options) => diff::run(options, &installation)?,
            Command::Verify { export, public_key } => {
                let Kept { manifest, .. } = verify(&export, public_key.as_ref())?;
                let (revision, files, key) =
                    (manifest.revision, manifest.files.len(), manifest.public_key);
                writeln!(
                    out,
                    "Revision {revision} is whole. Files checked: {files}. Signed by {key}."
                )?;
                if public_key.is_none() {
                    writeln!(
                        io::stderr(),
                        "note: to check that this key is yours, give --public-key"
                    )?;
                }
            }
            Command::Manuals(it) => it.write(Arguments::command())?,
            Command::History { folder } => print_history(&folder)?,
            Command::Rollback { folder, to } => {
                let key = signing_key(&installation)?;
                let revision = rollback(&key, &folder, to)?;
                writeln!(
                    out,
                    "Revision {revision} is published again in {}. It stands until someone ends it. The records are unchanged.",
                    folder.display()
                )?;
                if let Some(note) = tell_registry(installation, &key, &folder) {
                    writeln!(io::stderr(), "note: {note}")?;
                }
            }
            Command::PublicKey => writeln!(out, "{}", signing_key(&installation)?.public_key())?,
        }
        Ok(ExitCode::SUCCESS)
    })
}

fn signing_key(installation: &Installation) -> anyhow::Result<SigningKey> {
    Ok(SigningKey::from_seed(&installation.signing_seed(&mut rand::rng())?))
}

/// Makes a rollback that of all servers and exporters, or says why it is not.
fn tell_registry(installation: Installation, key: &SigningKey, folder: &Path) -> Option<String> {
    let installation = installation.untouched();
    let told = || -> anyhow::Result<bool> {
        let (url, retention) = (installation.database_url()?, installation.settings.export.into());
        // A rollback needs no database, so it makes and migrates none.
        Ok(Database::Registry.schema_at(&url)? == Schema::Current
            && share_rollback(&Registry::open(&url)?, key, folder, retention, SystemTime::now())?)
    };
    let unless = "so it is for this folder alone, unless that is an admin server's";
    match told() {
        Ok(true) => None,
        Ok(false) => Some(format!("the registry was not told, {unless}")),
        Err(why) => Some(format!("the registry could not be told, {unless}: {why:#}")),
    }
}

fn print_history(folder: &Path) -> anyhow::Result<()> {
    let (all, mut out) = (history(folder)?, io::stdout().lock());
    writeln!(out, "number  revision  published")?;
    for Kept { number, is_current, published, manifest, .. } in all {
        let remarks = [
            manifest.day.map(|day| format!("files for {day}")),
            manifest
                .rolled_back_from
                .map(|revision| format!("rolled back from revision {revision}")),
            is_current.then(|| "in use".into()),
        ];
        let at = published.map(|at| Moment(at.into()).to_string()).unwrap_or_default();
        let remarks = remarks.into_iter().flatten().collect::<Vec<_>>().join(", ");
        writeln!(
            out,
            "{}",
            format!("{number:>6}  {:>8}  {at}  {remarks}", manifest.revision).trim_end()
        )?;
    }
    Ok(())
}
