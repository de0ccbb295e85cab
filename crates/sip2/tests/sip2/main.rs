//! SIP2: what is made of a system's answers, and the conversation with one.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod answers;
mod conversation;
mod tls;

use std::path::Path;
use std::time::{Duration, Instant};

use sitepass_domain::LibrarySystem;
use sitepass_installation::{Installation, Place};
use sitepass_sip2::{Card, Client, Fault, Verdict};
use sitepass_testing::instant;
use sitepass_testing::sip2::PIN;

/// Far longer than any answer takes.
const PATIENT: Duration = Duration::from_mins(1);

fn client_in(folder: &Path, settings: &str) -> Result<Client, String> {
    std::fs::write(folder.join("sitepass.toml"), settings).unwrap();
    let place = Place { data_dir: Some(folder.into()), database_url: None };
    Client::new(&Installation::at(place).unwrap()).map_err(|why| why.to_string())
}

fn client(settings: &str) -> Client {
    client_in(tempfile::tempdir().unwrap().path(), settings).unwrap()
}

fn check(client: &Client, system: &LibrarySystem, within: Duration) -> Result<Verdict, Fault> {
    let (card, now) =
        (Card::new(system, "290 0011", PIN).unwrap(), instant("2026-06-01T12:00:00Z"));
    client.check(system, &card, now.into(), Instant::now() + within).map(|patron| patron.verdict)
}
