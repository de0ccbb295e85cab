//! The registry and the stores as their callers see them, on either database.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

mod leases;
mod peers;
mod registry;
mod stores;
