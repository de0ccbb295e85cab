//! Keys and settings from the environment, as the servers and `sitepass-embed` take them.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod keys;
mod variable;

use std::io;
use std::path::PathBuf;

pub use keys::{key_assignment, variable_for};
pub use variable::Given;

/// Why a value cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Its file cannot be.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
    /// This variable or file is wrong.
    #[error("{}: {}", .0.display(), .1)]
    Invalid(PathBuf, String),
}
