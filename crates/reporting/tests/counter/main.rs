//! From events to COUNTER reports.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod audit;
mod first_clicks;
mod long;
mod platform;
mod processing;
mod reports;
mod rights;
mod robots;
mod samples;
mod saved;
mod statuses;
mod turns;
mod validity;
