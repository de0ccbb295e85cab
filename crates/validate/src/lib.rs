//! Tries a publisher's own site from outside, as a stranger and as a test account, before it goes live.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod browser;
mod caching;
mod checks;
mod fault;
mod site;

pub use caching::Cacheable;
pub use fault::Fault;
pub use site::{Account, Site};

/// Makes each check when it is asked for. It gives the check's name, with what passed or what is wrong.
pub fn check(site: &Site) -> impl Iterator<Item = (&'static str, Result<&'static str, Fault>)> {
    checks::CHECKS.into_iter().map(|(name, check)| (name, check(site)))
}
