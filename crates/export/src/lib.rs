//! Compiles the registry into a signed snapshot, and publishes it in a folder.
//!
//! The same records and key always give the same bytes.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod compile;
mod error;
mod folder;

use std::path::Path;

use sitepass_domain::Estate;
use sitepass_persistence::Registry;
pub use sitepass_resolver::format::SigningKey;
use sitepass_resolver::{Snapshot, format};

pub use compile::compile;
pub use error::Error;
use folder::Folder;

/// What an export published.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Summary {
    /// The revision of the registry.
    pub revision: u64,
    /// How many products it has.
    pub products: usize,
    /// How many term lines.
    pub lines: usize,
    /// How many methods.
    pub methods: usize,
    /// The size of the snapshot in bytes.
    pub size: u64,
}

/// Publishes one consistent state of `registry` in `folder`. On any failure the export that was
/// there stays whole.
pub fn export(registry: &Registry, key: &SigningKey, folder: &Path) -> Result<Summary, Error> {
    // Locking before reading keeps an earlier state from being published over a later one.
    let folder = Folder::lock(folder)?;
    let (revision, estate) =
        registry.read(|reading| Ok::<_, Error>((reading.revision()?, reading.estate()?)))?;
    let revision = revision.unsigned_abs();
    let size = folder.publish(&compile(&estate)?, revision, key)?;
    let Estate { products, lines, methods, .. } = &estate;
    Ok(Summary {
        revision,
        products: products.len(),
        lines: lines.len(),
        methods: methods.len(),
        size,
    })
}

/// The snapshot that an export of `estate` would give, with no files in between.
pub fn preview(estate: &Estate) -> Result<Snapshot, Error> {
    Ok(format::snapshot_of(compile(estate)?, 0)?)
}
