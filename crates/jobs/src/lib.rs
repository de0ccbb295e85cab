//! Runs a server's background work.
//!
//! A [`Job`] is a named function that is called again and again. A [`Runner`] gives each a thread, so
//! that one which is stuck holds up no other. It backs off after a failure or a panic, counts runs in
//! [`Metrics`], and stops all jobs by a deadline. With [`Leases`], a job can run on one server only.
//!
//! A run can be cut short by a kill, and is then made again, so every job must be idempotent.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod backoff;
mod job;
mod lease;
mod metrics;
mod runner;
mod signal;

pub use backoff::Backoff;
pub use job::Job;
pub use lease::Leases;
pub use metrics::Metrics;
pub use runner::{Runner, STOP_TIMEOUT};
pub use signal::Waker;

/// Why a run failed. `?` makes one from any error.
pub type Failure = Box<dyn std::error::Error>;
