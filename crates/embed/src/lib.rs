#![doc = include_str!("../README.md")]
#![cfg_attr(
    not(any(feature = "actix", feature = "tower")),
    allow(dead_code, reason = "only middleware admits")
)]

mod access;
#[cfg(feature = "actix")]
mod actix;
mod config;
mod error;
mod front;
mod jobs;
mod protect;
mod sessions;
mod sitepass;
#[cfg(feature = "tower")]
mod tower;
mod usage;

pub use access::Access;
pub use config::Config;
pub use error::Error;
pub use protect::{Protect, Protected};
pub use sitepass::Sitepass;
pub use sitepass_resolver::{Reason, Snapshot, Visit};
