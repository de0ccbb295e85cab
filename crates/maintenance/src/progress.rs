//! What a backup, a restore or a transfer tells of as it goes.

use std::io;
use std::path::Path;

use crate::error::Error;

/// One step that its user should hear of.
#[derive(Debug, Clone, Copy)]
pub enum Progress<'a> {
    /// A database has been copied.
    Copied {
        /// Its name, or its file in a backup.
        name: &'a str,
        /// How many rows it has.
        rows: usize,
    },
    /// This file of settings stays, though the backup's differs.
    SettingsKept(&'a Path),
    /// This file of settings does not name the database that is being restored into.
    OtherDatabase(&'a Path),
}

impl Progress<'_> {
    pub(crate) fn send_to(
        self,
        listener: &impl Fn(Progress<'_>) -> io::Result<()>,
    ) -> Result<(), Error> {
        listener(self).map_err(Error::Progress)
    }
}
