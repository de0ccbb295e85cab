//! From events to COUNTER reports.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod audit;
mod catalogue;
mod first_clicks;
mod items;
mod long;
mod packages;
mod platform;
mod processing;
mod reports;
mod rights;
mod robots;
mod samples;
mod saved;
mod statuses;
mod turnaways;
mod turns;
mod validity;
