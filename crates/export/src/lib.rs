//! Compiles the registry into a signed snapshot and flat files, publishes them for all servers and in
//! folders, and compares exports.
//!
//! The same records and key always give the same bytes.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod compile;
mod compiled;
mod decisions;
mod delay;
mod diff;
mod effect;
mod error;
mod flat;
mod folder;
mod guard;
mod hashing;
mod history;
mod keeping;
mod layout;
mod pacing;
mod precedents;
mod publishing;
mod serving;
mod shared;
mod weighing;

use sitepass_domain::Estate;
pub use sitepass_resolver::format::SigningKey;
use sitepass_resolver::{Snapshot, format};

pub use compile::{compile, compile_with_owners};
pub use decisions::{Named, Refusal, Shown, confirm, gains_of, note_restore, request_rollback};
pub use delay::{Delay, REMEMBERED_FOR, delay_note};
pub use diff::{Change, Diff};
pub use effect::{Effect, HolderId, HolderKind, Part, Product, Shift, Side, WayIn, When};
pub use error::Error;
pub use flat::{Extra, Template};
pub use folder::{Readers, verify_in_use};
pub use guard::{Guard, Hold};
pub use history::{Kept, history, verify};
pub use keeping::Keep;
pub use precedents::Baseline;
pub use publishing::{Options, Summary, export, report, rollback, share_rollback};
pub use serving::{Outcome, Publisher, file_in_folder, file_in_registry, note_gateway_export};
pub use shared::{Retention, manifest_of};

/// The snapshot that an export of `estate` would give, with no files in between.
pub fn preview(estate: Estate) -> Result<Snapshot, Error> {
    Ok(format::snapshot_of(compile(&estate.in_service())?, 0)?)
}
