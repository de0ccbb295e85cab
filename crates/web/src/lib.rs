//! What Sitepass's web servers share.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod client_address;
mod throttle;

pub use client_address::{TrustedProxy, client_address};
pub use throttle::Throttle;
