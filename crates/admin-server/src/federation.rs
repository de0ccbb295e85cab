//! `federation`: looks into SAML metadata, and keeps the registry's up to date.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use sitepass_admin_core::author;
use sitepass_admin_core::metadata::{FOLDER, Inspection, refresh};
use sitepass_admin_core::now;
use sitepass_domain::{Federation, Moment};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Check SAML metadata, and count what is in it, as JSON
    Inspect {
        /// The metadata
        #[arg(value_name = "FILE|URL")]
        place: PathBuf,
        /// The certificate that must have signed it; one provider's own metadata needs none
        #[arg(long, value_name = "PEM")]
        cert: Option<PathBuf>,
        /// The time to check it for, in RFC 3339 [default: now]
        #[arg(long, value_name = "TIME")]
        at: Option<Moment>,
        /// Take a signature that uses SHA-1
        #[arg(long)]
        allow_sha1: bool,
        /// Take an aggregate that has no expiry, or a distant one
        #[arg(long)]
        allow_no_expiry: bool,
    },
    /// Read each federation's metadata into the registry, as `serve` does every four hours
    Refresh,
}

pub(crate) fn run(command: Command, place: Place) -> anyhow::Result<ExitCode> {
    let Command::Inspect { place: source, cert, at, allow_sha1, allow_no_expiry } = command else {
        return refresh_all(&Installation::at(place)?);
    };
    let inspection = Inspection { source, certificate: cert, allow_sha1, allow_no_expiry };
    writeln!(io::stdout(), "{:#}", inspection.run(at.map_or(now(), |it| it.0).timestamp())?)?;
    Ok(ExitCode::SUCCESS)
}

fn refresh_all(installation: &Installation) -> anyhow::Result<ExitCode> {
    let (registry, mut code) = (Registry::open(&installation.database_url()?)?, ExitCode::SUCCESS);
    for own in registry.read(|reading| reading.all::<Federation>())? {
        match refresh(&registry, &installation.folder().join(FOLDER), &own, author)? {
            Ok(count) => writeln!(io::stdout(), "{}: {count} can be used", own.id)?,
            Err(why) => {
                code = ExitCode::FAILURE;
                writeln!(io::stderr(), "error: {}: {why}", own.id)?;
            }
        }
    }
    Ok(code)
}
