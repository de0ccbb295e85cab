//! What Sitepass's web servers share.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod client_address;
mod server;
mod throttle;

pub use client_address::{ForwardedHeader, Proxies, TrustedProxy};
pub use server::serve;
pub use throttle::Throttle;
