//! Hands the export that a folder has in use to other systems.

mod command;
mod s3;

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::builder::NonEmptyStringValueParser;
use serde_json::{Value, json};

/// The exit code of an export that is published in its folder, and did not reach a destination.
const UNDELIVERED: u8 = 4;

#[derive(clap::Args)]
pub(crate) struct Destinations {
    /// Upload the export to S3-compatible storage, as the AWS_ variables say, manifest last
    #[arg(long, value_name = "s3://BUCKET/PREFIX")]
    upload: Option<s3::Location>,
    /// Then run this shell command, with the folder in SITEPASS_EXPORT_FOLDER
    #[arg(long, value_name = "COMMAND", value_parser = NonEmptyStringValueParser::new())]
    run: Option<String>,
    /// How long the command, or the upload of one file, may take
    #[arg(long, value_name = "SECONDS", default_value_t = 3_600, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    delivery_timeout: u64,
}

/// Destinations whose settings are whole.
pub(crate) struct Delivery {
    storage: Option<s3::Storage>,
    command: Option<String>,
    timeout: Duration,
}

/// How a delivery went.
pub(crate) struct Outcome {
    pub(crate) code: ExitCode,
    /// The member `delivery` of `--format json`.
    pub(crate) json: Value,
}

impl Destinations {
    /// Finds what is wrong with the settings, so that it is known before anything is published.
    pub(crate) fn prepare(&self) -> Result<Option<Delivery>> {
        let timeout = Duration::from_secs(self.delivery_timeout);
        let storage = self.upload.as_ref().map(|location| s3::Storage::new(location, timeout));
        let (storage, command) = (storage.transpose().context("--upload")?, self.run.clone());
        let is_wanted = storage.is_some() || command.is_some();
        Ok(is_wanted.then_some(Delivery { storage, command, timeout }))
    }
}

impl Delivery {
    /// Delivers the export in use in `folder`, and says how that went.
    pub(crate) fn run(&self, folder: &Path) -> Result<Outcome> {
        let outcome = self.deliver(folder).map_err(|why| format!("{why:#}"));
        let code = match &outcome {
            Ok(revision) => {
                writeln!(io::stderr(), "Delivered revision {revision}.")?;
                ExitCode::SUCCESS
            }
            Err(why) => {
                writeln!(
                    io::stderr(),
                    "error: the export was not delivered: {why}\n\
                     To try again, run `sitepass-exporter deliver {}` with the same destinations.",
                    folder.display()
                )?;
                UNDELIVERED.into()
            }
        };
        let (revision, error) = (outcome.as_ref().ok(), outcome.as_ref().err());
        let json = json!({ "delivered": outcome.is_ok(), "revision": revision, "error": error });
        Ok(Outcome { code, json })
    }

    fn deliver(&self, folder: &Path) -> Result<u64> {
        let _turn =
            wait_for_turn(folder).with_context(|| format!("cannot open {}", folder.display()))?;
        let (manifest, signed) = sitepass_export::verify_in_use(folder)?;
        if let Some(storage) = &self.storage {
            storage.upload(folder, &manifest, &signed)?;
        }
        if let Some(line) = &self.command {
            command::run(line, folder, &manifest, self.timeout)?;
        }
        Ok(manifest.revision)
    }
}

/// Deliveries of one folder take turns, or a slow one would put an earlier export over a later. This is not
/// the exporters' lock, as publishing must not wait for a destination.
fn wait_for_turn(folder: &Path) -> io::Result<Option<File>> {
    if !cfg!(unix) {
        return Ok(None);
    }
    let turn = File::open(folder)?;
    if let Err(TryLockError::WouldBlock) = turn.try_lock() {
        writeln!(io::stderr(), "note: waiting for another delivery of this folder")?;
    }
    turn.lock()?;
    Ok(Some(turn))
}
