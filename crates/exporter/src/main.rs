//! The `sitepass-exporter` command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::SystemTime;

use clap::{Parser, Subcommand};
use sitepass_export::{SigningKey, Summary, export, report};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;

/// Publishes the Sitepass registry as a signed snapshot.
#[derive(Parser)]
#[command(name = "sitepass-exporter", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    place: Place,
}

#[derive(Subcommand)]
enum Command {
    /// Publish one consistent state of the registry in a folder, atomically
    Export {
        /// The folder, which gateways can follow
        #[arg(long, value_name = "FOLDER")]
        out: PathBuf,
    },
    /// Print the public key that exports are signed with, for pinning
    PublicKey,
}

fn main() -> ExitCode {
    let Arguments { command, place } = Arguments::parse();
    sitepass_installation::run(|| -> anyhow::Result<_> {
        let installation = Installation::at(place)?;
        let key = SigningKey::from_seed(&installation.signing_seed(&mut rand::rng())?);
        match command {
            Command::PublicKey => writeln!(io::stdout(), "{}", key.public_key())?,
            Command::Export { out } => {
                let registry = Registry::open(&installation.database_url()?)?;
                let summary = export(&registry, &key, &out)?;
                if report(&registry, &summary, &out, SystemTime::now()).is_err() {
                    writeln!(
                        io::stderr(),
                        "note: the registry took no write, so the console will not list this export"
                    )?;
                }
                let Summary { revision, products, lines, methods, size } = summary;
                if methods == 0 {
                    writeln!(
                        io::stderr(),
                        "warning: the registry has no methods, so every visit is denied"
                    )?;
                }
                writeln!(
                    io::stdout(),
                    "Exported revision {revision} to {}: {products} products, {lines} term lines, \
                     {methods} methods, {size} bytes.",
                    out.display()
                )?;
            }
        }
        Ok(ExitCode::SUCCESS)
    })
}
