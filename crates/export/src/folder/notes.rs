//! What a folder remembers beside its exports. It is the content of the folder's lock.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::keeping::Place;

pub(super) const LOCK: &str = ".lock";

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Notes {
    /// Whether it is an admin server's own.
    pub(crate) is_served: bool,
    /// The last of its exports that the registry was known to have.
    pub(crate) shared: Option<Place>,
    /// The last that was forced without the registry's knowledge. Losses before it no longer count.
    pub(crate) confirmed: Place,
}

impl Notes {
    /// Blank if there are none.
    pub(crate) fn of(folder: &Path) -> Self {
        let bytes = fs::read(folder.join(LOCK)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    /// Whether a registry whose export is at `place` has lost one that it was known to have.
    ///
    /// One that has never published has not, unless it is an admin server's: a job may build its registry
    /// anew from files for each export.
    pub(crate) fn shows_loss_at(self, place: Option<Place>) -> bool {
        self.shared > place && (place.is_some() || self.is_served)
    }

    /// They are always as long, so that one write replaces them, even on a full disk.
    pub(super) fn write(self, mut lock: &File) -> io::Result<()> {
        lock.rewind()?;
        lock.write_all(format!("{:255}\n", serde_json::to_string(&self)?).as_bytes())?;
        lock.sync_data()
    }
}
