//! Reports for customers: who may see what, COUNTER 5.1, and usage by any measure. For the publisher,
//! the [`business`] reports.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its reports are.

pub mod breakdown;
pub mod business;
pub mod cost;
pub mod counter;
pub mod restatement;
mod rights;

pub use rights::{Rights, Site, World};
pub use sitepass_stats::Error;
