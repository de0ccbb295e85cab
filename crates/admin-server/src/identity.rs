//! `identity`: the provider for individuals, and the threads that send its messages and do its jobs.

use std::collections::HashMap;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Context;
use sitepass_identity::{Channel, Identity, KEY_FILE, WORDS};
use sitepass_installation::{Installation, Place, with_causes};
use sitepass_persistence::Registry;
use sitepass_web::Party;

use crate::usage::now;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print the words of individuals' pages and messages, to copy to pages/identity.toml
    Words,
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
        Command::Words => io::stdout().write_all(WORDS.as_bytes())?,
        Command::RotateKey { delay, drop_old } => {
            let (now, days) = (now().timestamp(), if drop_old { 0 } else { i64::from(delay) });
            Party::rotate(
                &Installation::at(place)?,
                KEY_FILE,
                (now, now + days * 86_400),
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

/// Does `work` again and again on a thread of its own: at once if that says that there is more.
fn keep_doing(
    identity: &Arc<Identity>,
    failure: &'static str,
    mut work: impl FnMut(&Identity) -> Result<bool, sitepass_identity::Error> + Send + 'static,
) {
    let identity = identity.clone();
    thread::spawn(move || {
        loop {
            let outcome = work(&identity)
                .inspect_err(|why| tracing::error!("{failure}: {}", with_causes(why)));
            thread::sleep(Duration::from_millis(
                outcome.map_or(5_000, |has_more| if has_more { 0 } else { 500 }),
            ));
        }
    });
}

/// Each job has a thread of its own, so that a server which is down holds up no other.
pub(crate) fn keep_working(identity: &Arc<Identity>, place: Place) {
    for &channel in Channel::ALL.iter().filter(|&&it| identity.delivers(it)) {
        keep_doing(identity, "cannot use the outbox", move |it| {
            it.deliver_one(channel, now().timestamp(), &mut rand::rng())
        });
    }
    // When each partner is next due, unless our rules or its issuer change before.
    let mut due = HashMap::new();
    keep_doing(identity, "cannot exchange rules with a partner", move |identity| {
        for partner in identity.partners()? {
            let (now, ours) = (
                now().timestamp(),
                (
                    partner.issuer.clone(),
                    partner.our_rules.clone(),
                    partner.their_statement.is_some(),
                ),
            );
            let (was, at, failures) =
                due.entry(partner.id.clone()).or_insert((ours.clone(), now, 0));
            if *was != ours || *at <= now {
                *failures = if identity.exchange_with(&partner, now)? { 0 } else { *failures + 1 };
                (*was, *at) =
                    (ours, now + if *failures == 0 { 600 } else { 1 << (*failures).min(9) });
            }
        }
        Ok(false)
    });
    if identity.is_home() {
        keep_doing(identity, "cannot tell the hub of profiles", |it| {
            it.publish(None, now().timestamp(), &mut rand::rng()).map(|()| false)
        });
    }
    let identity = identity.clone();
    thread::spawn(move || {
        loop {
            let keys = Installation::at(place.clone())
                .map_err(Into::into)
                .and_then(|it| identity.read_keys(&it));
            if let Err(why) = identity.tend(now().timestamp(), &mut rand::rng()).and(keys) {
                tracing::error!("cannot do the timed jobs for individuals: {}", with_causes(&why));
            }
            thread::sleep(Duration::from_mins(1));
        }
    });
}
