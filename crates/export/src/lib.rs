//! Compiles the registry into a signed snapshot, and publishes it in a folder.
//!
//! The same records and key always give the same bytes.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod compile;
mod error;
mod folder;

use std::path::Path;
use std::time::SystemTime;

use sitepass_domain::Estate;
use sitepass_persistence::{Author, Export, Registry};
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
    let (products, lines, methods) =
        (estate.products.len(), estate.lines.len(), estate.methods.len());
    let size = folder.publish(&compile(estate)?, revision, key)?;
    Ok(Summary { revision, products, lines, methods, size })
}

/// Tells the registry of an export, for the console's home page. It needs the right to write.
pub fn report(
    registry: &Registry,
    summary: &Summary,
    folder: &Path,
    at: SystemTime,
) -> Result<(), Error> {
    let author = Author { name: "exporter".into(), action: "export".into(), at: at.into() };
    let export = Export {
        folder: std::path::absolute(folder).unwrap_or(folder.to_owned()).display().to_string(),
        revision: summary.revision.cast_signed(),
        made_at: author.at.naive_utc(),
    };
    Ok(registry.write(&author, |writing| writing.note_export(&export))?)
}

/// The snapshot that an export of `estate` would give, with no files in between.
pub fn preview(estate: Estate) -> Result<Snapshot, Error> {
    Ok(format::snapshot_of(compile(estate)?, 0)?)
}
