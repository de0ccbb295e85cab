//! Runs Sitepass's commands as their users do, for the end-to-end tests and the benchmarks.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here should fail the test")]

mod commands;
mod peers;
pub mod ranges;
pub mod schools;
mod server;

pub use commands::{Outcome, Sitepass};
pub use peers::{
    WebServer, all_documented, browse, documented, free_port, limited, measure, own_file,
    peak_resident, resident,
};
pub use server::{Reply, Server, eventually, sign_in};

/// The folder that `cargo xtask` names in the environment variable `name`.
pub fn provided(name: &str) -> std::path::PathBuf {
    let folder = std::env::var_os(name);
    folder.unwrap_or_else(|| panic!("{name} is not set: run this through `cargo xtask`")).into()
}

/// The middle one of a benchmark's measurements.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
