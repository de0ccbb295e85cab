//! From records to decisions: the exporter and the resolver together.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod cases;
mod content;
mod diffs;
mod ending;
mod flat_files;
mod folder;
mod guard;
mod office;
mod privacy;
mod properties;
mod reference;
mod regions;
mod sharing;
