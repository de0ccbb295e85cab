//! The console and its API, as a browser and a script call them.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod api;
mod business;
mod client;
mod guards;
mod importing;
mod off_site;
mod pages;
mod refusals;
mod signing_in;
mod webhooks;
