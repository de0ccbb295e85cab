//! Compiles the registry into a signed snapshot and flat files, publishes them in a folder, and
//! compares exports.
//!
//! The same records and key always give the same bytes.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod compile;
mod compiled;
mod delay;
mod diff;
mod effect;
mod error;
mod flat;
mod folder;
mod guard;
mod hashing;
mod history;
mod layout;
mod publishing;

use sitepass_domain::Estate;
pub use sitepass_resolver::format::SigningKey;
use sitepass_resolver::{Snapshot, format};

pub use compile::compile;
pub use delay::{Delay, delay_note};
pub use diff::{Change, Diff};
pub use effect::{Effect, HolderId, Part, Product, Shift, Side, WayIn, When};
pub use error::Error;
pub use flat::Extra;
pub use guard::{Guard, Hold};
pub use history::{Kept, history, verify};
pub use publishing::{Options, Summary, export, report, rollback};

/// The snapshot that an export of `estate` would give, with no files in between.
pub fn preview(estate: Estate) -> Result<Snapshot, Error> {
    Ok(format::snapshot_of(compile(&estate.in_service())?, 0)?)
}
