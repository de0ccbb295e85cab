//! Tells a database file that has been lost from one that has yet to be made.
//!
//! SQLite takes a missing or empty file for a new database. So a data folder that has keys keeps a
//! marker for each of its own files, from when that is first seen to have tables.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::Error;

/// A file with no tables has at most its first page.
const PAGE: u64 = 4_096;

/// One of the two SQLite files that a data folder has unless URLs name other databases.
#[derive(Clone, Copy)]
pub(crate) enum DatabaseFile {
    Registry,
    Runtime,
}

impl DatabaseFile {
    pub(crate) const ALL: [Self; 2] = [Self::Registry, Self::Runtime];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Registry => "registry.db",
            Self::Runtime => "runtime.db",
        }
    }

    /// The variable that names a database in its place.
    pub(crate) fn variable(self) -> &'static str {
        match self {
            Self::Registry => "SITEPASS_DATABASE_URL",
            Self::Runtime => "SITEPASS_GATEWAY__RUNTIME_URL",
        }
    }

    fn marker(self, folder: &Path) -> PathBuf {
        folder.join(format!(".{}.seen", self.name()))
    }

    fn has_tables(self, folder: &Path) -> bool {
        let size = |ending| {
            folder.join(format!("{}{ending}", self.name())).metadata().map_or(0, |it| it.len())
        };
        // In this order, as the log is removed only once the file has its pages.
        let (log, file) = (size("-wal"), size(""));
        file > PAGE || file > 0 && log > 0
    }

    /// Leaves the marker if it is due. A folder that cannot be written goes without.
    pub(crate) fn mark(self, folder: &Path) {
        let key = match self {
            Self::Registry => "export.key",
            Self::Runtime => "cookie.keys",
        };
        if !self.marker(folder).exists() && folder.join(key).exists() && self.has_tables(folder) {
            let _ = File::create(self.marker(folder));
        }
    }

    /// Fails if `folder` has had this database, and now has none.
    pub(crate) fn ensure_not_lost(self, folder: &Path) -> Result<(), Error> {
        let marker = self.marker(folder);
        let is_emptied = folder.join(self.name()).metadata().is_ok_and(|it| it.len() == 0);
        let (was_there, way_out) = match self {
            // Release 0.1.0 left no marker. Only a server with a registry makes console.key, while
            // export.key may come before one.
            Self::Registry => (
                marker.exists()
                    || folder.join("console.key").exists()
                    || (is_emptied && folder.join("export.key").exists()),
                "restore a backup, or set database_url if the registry has moved; a new registry needs a new data folder".into(),
            ),
            Self::Runtime => (
                marker.exists(),
                format!("restore it, or remove {} to go on without its remote accounts, orders and sign-outs", marker.display()),
            ),
        };
        if was_there && !self.has_tables(folder) {
            return Err(Error::Lost { file: folder.join(self.name()), way_out });
        }
        Ok(())
    }
}
