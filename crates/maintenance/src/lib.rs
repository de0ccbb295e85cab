//! What an operator does to a whole installation: backing it up, restoring it, moving its databases,
//! and looking for faults in it.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod backup;
mod databases;
mod doctor;
mod error;
mod progress;
mod restore;
mod transfer;

pub use backup::back_up;
pub use doctor::{Findings, examine};
pub use error::Error;
pub use progress::Progress;
pub use restore::restore;
pub use transfer::transfer;
