//! The `sitepass-resolver` command.

mod check;
mod compare;
mod serve;
mod start;
mod validate;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::Context;
use clap::{Args, CommandFactory, Parser, Subcommand};
use sitepass_installation::{Installation, Manuals, Place};
use sitepass_resolver::{PublicKey, RegionFile, Snapshot};

// It is quicker than the system's, and puts the snapshot in huge pages, where look-ups wait less.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Decides visits from a Sitepass snapshot.
#[derive(Parser)]
#[command(name = "sitepass-resolver", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    place: Place,
}

#[derive(Subcommand)]
enum Command {
    /// Decide each visit on standard input: JSON lines in, JSON lines out
    #[command(after_help = "A visit: {\"product\": \"atlas\", \"ip\": \"192.0.2.5\"}, and \
        optionally \"at\" (RFC 3339), \"referrer\", \"username\" and \"password\".")]
    Check {
        /// The folder that `sitepass-exporter export` wrote
        #[arg(long, value_name = "FOLDER")]
        snapshot: PathBuf,
        #[command(flatten)]
        pin: Pin,
        /// Add the identities and terms that were weighed, as "explanation"
        #[arg(long)]
        explain: bool,
    },
    /// List the visits that Sitepass decides otherwise than an old system did
    #[command(after_help = "Exits with 3 if any visit is decided otherwise.")]
    Compare {
        /// The folder that `sitepass-exporter export` wrote
        #[arg(long, value_name = "FOLDER")]
        snapshot: PathBuf,
        #[command(flatten)]
        pin: Pin,
        /// Visits as `check` takes them, each with the old "allowed": JSON lines, CSV or a workbook
        visits: PathBuf,
        /// Print each difference as a line of JSON
        #[arg(long)]
        json: bool,
    },
    /// Answer a web server's /auth requests and sign visitors in, following new exports
    Serve(serve::Options),
    /// Add a new key for cookies, without signing anyone out
    RotateKey {
        /// The minutes until it is used, in which to copy cookie.keys to other gateways
        #[arg(
            long,
            value_name = "MINUTES",
            default_value_t = 60,
            conflicts_with = "sign_everyone_out"
        )]
        delay: u16,
        /// Drop the old keys at once, which also undoes every workstation's set-up
        #[arg(long)]
        sign_everyone_out: bool,
    },
    /// Add a new SAML key, which the metadata shows at once
    RotateSamlKey {
        /// The days until it signs, in which federations learn of it
        #[arg(long, value_name = "DAYS", default_value_t = 14, conflicts_with = "drop_old")]
        delay: u16,
        /// Drop the old keys at once, which stops encrypted sign-ins until providers have the new one
        #[arg(long)]
        drop_old: bool,
    },
    /// Check your own site before it goes live
    #[command(
        after_help = "Run it from an address that no customer has. Exits with 1 if any check fails."
    )]
    Validate(validate::Options),
    /// Print the words of the gateway's pages, to change in pages/words.toml of the data folder
    Words {
        /// The language to print them in: en, es, fr, de or it
        #[arg(long, value_name = "TAG", default_value = "en")]
        language: String,
    },
    /// Write manual pages and shell completions
    Manuals(Manuals),
}

#[derive(Args)]
struct Pin {
    /// Accept only exports signed with this key, from `sitepass-exporter public-key`
    #[arg(long, value_name = "KEY", env = "SITEPASS_PUBLIC_KEY")]
    public_key: Option<PublicKey>,
}

impl Pin {
    fn open(self, folder: &Path, installation: &Installation) -> anyhow::Result<Snapshot> {
        let is_url = folder.to_string_lossy().contains("://");
        anyhow::ensure!(!is_url, "this takes a folder; only serve follows a URL");
        let snapshot = match self.key(installation)? {
            Some(key) => Snapshot::open_pinned(folder, &key)?,
            None => Snapshot::open(folder)?,
        };
        let snapshot =
            snapshot.with_regions(installation.region_file().map(RegionFile::open).transpose()?);
        if let Some(fault) = snapshot.fault_in_regions() {
            tracing::warn!("{fault}");
        }
        Ok(snapshot)
    }

    fn key(self, installation: &Installation) -> anyhow::Result<Option<PublicKey>> {
        let configured = installation.settings.gateway.public_key.as_deref().map(str::parse);
        Ok(self.public_key.or(configured.transpose().context("public_key in sitepass.toml")?))
    }
}

fn main() -> ExitCode {
    let Arguments { command, place } = Arguments::parse();
    sitepass_installation::run(place, |place| -> anyhow::Result<_> {
        let installation = Installation::at(place)?;
        match command {
            Command::Check { snapshot: folder, pin, explain } => {
                let snapshot = pin.open(&folder, &installation)?;
                let checker = check::Checker { snapshot, explain, clock: SystemTime::now };
                return Ok(checker.run(io::stdin().lock(), io::stdout().lock())?);
            }
            Command::Compare { snapshot: folder, pin, visits, json } => {
                let snapshot = pin.open(&folder, &installation)?;
                return compare::run(
                    &check::Checker { snapshot, explain: false, clock: SystemTime::now },
                    &visits,
                    json,
                );
            }
            Command::Serve(options) => serve::run(options, installation)?,
            Command::RotateKey { delay, sign_everyone_out } => {
                let minutes = if sign_everyone_out { 0 } else { delay };
                let delay = Duration::from_mins(minutes.into());
                sitepass_gateway::rotate_key(
                    &installation,
                    SystemTime::now(),
                    delay,
                    !sign_everyone_out,
                    &mut rand::rng(),
                )?;
                let file = installation.key_place("cookie.keys");
                let effect = if sign_everyone_out {
                    "Everyone is signed out, and every workstation must be set up again.".into()
                } else {
                    format!("A new key signs cookies in {minutes} min.")
                };
                writeln!(
                    io::stdout(),
                    "{effect} Copy {} to any other gateways, and to services that embed Sitepass.",
                    file.display()
                )?;
            }
            Command::RotateSamlKey { delay, drop_old } => {
                let days = if drop_old { 0 } else { delay };
                let delay = Duration::from_hours(24 * u64::from(days));
                sitepass_gateway::rotate_saml_key(
                    &installation,
                    SystemTime::now(),
                    delay,
                    !drop_old,
                )?;
                let file = installation.key_place("federation.keys");
                writeln!(
                    io::stdout(),
                    "A new key signs in {days} days. Copy {} to any other gateways, and then give your federations the new metadata.",
                    file.display()
                )?;
            }
            Command::Validate(options) => return validate::run(options, io::stdout().lock()),
            Command::Manuals(it) => it.write(Arguments::command())?,
            Command::Words { language } => {
                io::stdout().write_all(sitepass_gateway::words(&language)?.as_bytes())?
            }
        }
        Ok(ExitCode::SUCCESS)
    })
}
