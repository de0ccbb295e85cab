//! `keys`: prints a set of keys and tokens as variables.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use sitepass_export::SigningKey;
use sitepass_installation::{Installation, Place, key_assignment};
use sitepass_web::{Party, new_secret};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Print those that this installation already has instead
    #[arg(long)]
    existing: bool,
}

type Make = fn() -> anyhow::Result<String>;

/// Each file of keys, and what makes a new one.
const FILES: [(&str, Make); 6] = [
    ("export.key", || Ok(new_secret(&mut rand::rng()))),
    ("console.key", || Ok(new_secret(&mut rand::rng()))),
    ("snapshot.token", || Ok(new_secret(&mut rand::rng()))),
    ("identity.keys", || Ok(Party::new_keys(&mut rand::rng())?)),
    ("cookie.keys", || Ok(sitepass_gateway::new_cookie_keys(&mut rand::rng()))),
    ("federation.keys", || Ok(Party::new_keys(&mut rand::rng())?)),
];

pub(crate) fn run(options: &Options, place: Place) -> anyhow::Result<ExitCode> {
    let folder = place.folder();
    let existing = options.existing.then(|| Installation::at(place)).transpose()?;
    let mut lines = Vec::new();
    for (name, make) in FILES {
        let text = match &existing {
            Some(installation) if !installation.has_key(name) => continue,
            Some(installation) => installation.read_key(name)?,
            None => make()?,
        };
        ensure!(!text.trim().is_empty(), "{name} is blank, or the variable that stands in for it");
        lines.extend(key_assignment(name, &text));
        if name == "export.key" {
            let seed: [u8; 32] = hex::FromHex::from_hex(text.trim())
                .context("export.key must hold 64 hexadecimal digits")?;
            let key = SigningKey::from_seed(&seed).public_key();
            lines.push(format!("SITEPASS_GATEWAY__PUBLIC_KEY={key}"));
        } else if name == "snapshot.token" {
            lines.push(format!("SITEPASS_GATEWAY__SNAPSHOT_TOKEN={}", text.trim()));
        }
    }
    ensure!(!lines.is_empty(), "{} has no keys; give --data-dir", folder.display());
    writeln!(io::stdout(), "{}", lines.join("\n"))?;
    Ok(ExitCode::SUCCESS)
}
