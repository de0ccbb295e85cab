//! Puts a backup into a new data folder and empty databases.

use std::io;
use std::path::Path;

use sitepass_admin_core::now;
use sitepass_installation::{Installation, Place, SETTINGS, make_private};
use sitepass_persistence::{Database, Registry};
use tempfile::TempDir;

use crate::backup::USAGE_FOLDERS;
use crate::backup::files::{List, checksum, copy_file};
use crate::databases::{DATABASES, sqlite_url, url_of};
use crate::error::Error;
use crate::progress::Progress;

/// Restores the backup in `folder` as the installation at `place`. It replaces no file and no row.
pub fn restore(
    folder: &Path,
    place: Place,
    on_progress: impl Fn(Progress<'_>) -> io::Result<()>,
) -> Result<(), Error> {
    let (mut files, own) = (List::verify(folder)?.files, place.folder());
    let databases =
        Vec::from_iter(DATABASES.into_iter().filter(|it| files.remove(Path::new(it.1)).is_some()));
    let settings_sum = files.remove(Path::new(SETTINGS));
    let state = Installation::at(place.clone())?.untouched().state_dir()?;
    let place_of = |name: &Path| {
        if USAGE_FOLDERS.iter().any(|it| name.starts_with(it)) { &state } else { &own }.join(name)
    };
    let put = |name: &Path| {
        copy_file(&folder.join(name), &place_of(name))
            .map_err(|why| Error::Write(place_of(name), why))
    };
    for (name, sum) in &files {
        let path = place_of(name);
        if path.exists() && checksum(&path)? != *sum {
            return Err(Error::FileDiffers(path));
        }
    }
    make_private(&own).map_err(|why| Error::MakeFolder(own.clone(), why))?;
    let settings = own.join(SETTINGS);
    if let Some(sum) = settings_sum {
        if !settings.exists() {
            put(Path::new(SETTINGS))?;
        } else if checksum(&settings)? != sum {
            Progress::SettingsKept(&settings).send_to(&on_progress)?;
        }
    }
    let named =
        Installation::at(Place { database_url: None, ..place.clone() })?.settings.database_url;
    if place.database_url.as_ref().is_some_and(|given| named.as_ref() != Some(given)) {
        Progress::OtherDatabase(&settings).send_to(&on_progress)?;
    }
    // An earlier release's databases are migrated, which must not change the backup.
    let installation = Installation::at(place)?.restoring();
    let writable = installation.state_dir()?;
    make_private(&writable).map_err(|why| Error::MakeFolder(writable.clone(), why))?;
    let scratch = TempDir::with_prefix_in(".restoring-", &writable)?;
    let mut copies = Vec::new();
    for (database, name) in databases {
        let (from, to) =
            (sqlite_url(&scratch.path().join(name))?, url_of(database, &installation)?);
        copy_file(&folder.join(name), &scratch.path().join(name))?;
        let is_whole =
            database.is_at(&from).and_then(|found| database.ensure_empty(&to).map(|()| found));
        if !is_whole.map_err(|why| Error::UnfitTarget(name, why))? {
            return Err(Error::NoTables(name));
        }
        copies.push((database, name, from, to));
    }
    files.keys().try_for_each(|name| put(name))?;
    for (database, name, from, to) in copies {
        let rows = prepare(database, &from).and_then(|()| database.copy(&from, &to));
        let rows = rows.map_err(|why| Error::RestoreDatabase(name, why))?;
        Progress::Copied { name, rows }.send_to(&on_progress)?;
    }
    Ok(())
}

/// Makes the copy at `scratch` what is to be restored, so that no server ever finds it otherwise.
fn prepare(database: Database, scratch: &str) -> Result<(), sitepass_persistence::Error> {
    database.migrate_scratch(scratch)?;
    match database {
        Database::Registry => sitepass_export::note_restore(&Registry::open(scratch)?, now()),
        Database::Runtime => Ok(()),
    }
}
