//! Messages and metadata, good and bad.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod metadata;
mod oidc;
mod responses;
mod signed_links;

const NOW: i64 = 1_780_000_000;
