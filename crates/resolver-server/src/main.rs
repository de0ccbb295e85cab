//! The `sitepass-resolver` command.

mod check;
mod serve;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::SystemTime;

use anyhow::Context;
use clap::{Args, Parser, Subcommand};
use sitepass_installation::{Installation, Place};
use sitepass_resolver::{PublicKey, Snapshot};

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
        #[command(flatten)]
        source: Source,
        /// Add the identities and terms that were weighed, as "explanation"
        #[arg(long)]
        explain: bool,
    },
    /// Answer a web server's /auth requests, following new exports as they appear
    Serve {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        options: serve::Options,
    },
}

#[derive(Args)]
struct Source {
    /// The folder that `sitepass-exporter export` wrote
    #[arg(long, value_name = "FOLDER")]
    snapshot: PathBuf,
    /// Accept only exports signed with this key, from `sitepass-exporter public-key`
    #[arg(long, value_name = "KEY", env = "SITEPASS_PUBLIC_KEY")]
    public_key: Option<PublicKey>,
}

impl Source {
    fn open(self, installation: &Installation) -> anyhow::Result<Snapshot> {
        let is_url = self.snapshot.to_string_lossy().contains("://");
        anyhow::ensure!(!is_url, "--snapshot takes a folder; copy the export to this machine");
        let configured = installation.settings.gateway.public_key.as_deref().map(str::parse);
        let configured = configured.transpose().context("public_key in sitepass.toml")?;
        Ok(match self.public_key.or(configured) {
            Some(key) => Snapshot::open_pinned(self.snapshot, &key)?,
            None => Snapshot::open(self.snapshot)?,
        })
    }
}

fn main() -> ExitCode {
    let Arguments { command, place } = Arguments::parse();
    sitepass_installation::run(|| -> anyhow::Result<_> {
        let installation = Installation::at(place)?;
        match command {
            Command::Check { source, explain } => {
                let snapshot = source.open(&installation)?;
                let checker = check::Checker { snapshot, explain, clock: SystemTime::now };
                Ok(checker.run(io::stdin().lock(), io::stdout().lock())?)
            }
            Command::Serve { source, options } => {
                serve::run(source.open(&installation)?, options, &installation)?;
                Ok(ExitCode::SUCCESS)
            }
        }
    })
}
