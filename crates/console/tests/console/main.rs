//! The console and its API, as a browser and a script call them.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod api;
mod business;
mod catalogue;
mod changes;
mod client;
mod guards;
mod idempotency;
mod importing;
mod importing_api;
mod method_forms;
mod off_site;
mod orders;
mod pages;
mod provider;
mod refusals;
mod school_portals;
mod signed_links;
mod signing_in;
mod undo;
mod webhooks;
