//! Copies an installation's databases into another, as from SQLite to PostgreSQL.

use std::io;

use sitepass_installation::{Installation, Place};
use sitepass_persistence::Database;

use crate::databases::{DATABASES, url_of};
use crate::error::Error;
use crate::progress::Progress;

/// Copies the databases of the installation at `place` into the empty one at the URL `to`.
pub fn transfer(
    to: &str,
    place: Place,
    on_progress: impl Fn(Progress<'_>) -> io::Result<()>,
) -> Result<(), Error> {
    let installation = Installation::at(place)?.untouched();
    let mut copies = Vec::new();
    for (database, name) in DATABASES {
        let (from, name) = (url_of(database, &installation)?, name.trim_end_matches(".db"));
        // A runtime store with a URL of its own stays there.
        let stays =
            database == Database::Runtime && installation.settings.gateway.runtime_url.is_some();
        if !stays && database.is_at(&from)? {
            database.ensure_empty(to).map_err(Error::TransferTarget)?;
            copies.push((database, name, from));
        }
    }
    if copies.is_empty() {
        return Err(Error::NothingToTransfer);
    }
    for (database, name, from) in copies {
        Progress::Copied { name, rows: database.copy(&from, to)? }.send_to(&on_progress)?;
    }
    Ok(())
}
