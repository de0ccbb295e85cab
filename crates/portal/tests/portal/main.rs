//! The public listener, as browsers and programs call it.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod accounts;
mod browser;
mod client;
mod languages;
mod librarians;
mod licence;
mod membership;
mod network;
mod provider;
mod site;
mod twice;
