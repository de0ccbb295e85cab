//! `identity`: the words and the key of the provider for individuals.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use sitepass_admin_core::now;
use sitepass_identity::{Identity, KEY_FILE, catalog};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;
use sitepass_web::Party;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print the words of individuals' pages and messages, to copy to pages/identity.toml
    Words {
        /// The language to print them in: en, es, fr, de or it
        #[arg(long, value_name = "TAG", default_value = "en")]
        language: String,
    },
    /// Add a new signing key, which the metadata and the set of keys show at once
    RotateKey {
        /// The days until it signs, in which services learn of it
        #[arg(long, value_name = "DAYS", default_value_t = 14, conflicts_with = "drop_old")]
        delay: u16,
        /// Drop the old keys at once, which stops sign-ins until services have the new one
        #[arg(long)]
        drop_old: bool,
    },
}

pub(crate) fn run(command: Command, place: Place) -> anyhow::Result<ExitCode> {
    match command {
        Command::Words { language } => {
            io::stdout().write_all(catalog()?.to_toml(&language)?.as_bytes())?
        }
        Command::RotateKey { delay, drop_old } => {
            let (now, days) = (now().timestamp(), if drop_old { 0 } else { i64::from(delay) });
            Party::rotate(
                &Installation::at(place)?,
                KEY_FILE,
                now,
                now + days * 86_400,
                !drop_old,
            )?;
            writeln!(
                io::stdout(),
                "A new key signs in {days} days. Copy {KEY_FILE} to any other admin servers."
            )?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Fails if it is off.
pub(crate) fn open(place: Place) -> anyhow::Result<Arc<Identity>> {
    let installation = Installation::at(place)?;
    let found = Identity::open(
        &installation,
        Registry::open(&installation.database_url()?)?,
        &mut rand::rng(),
    )?;
    found.context("individuals' accounts are off; set public_url under [identity] in sitepass.toml")
}
