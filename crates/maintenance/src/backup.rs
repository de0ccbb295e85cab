//! Makes a backup: a folder with the data folder's files, each database as SQLite, and a list of their
//! checksums.

pub(crate) mod files;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use sitepass_admin_core::EXPORT_FOLDER;
use sitepass_admin_core::usage::REFUSED_FOLDER;
use sitepass_installation::{Installation, Place, make_private};
use sitepass_persistence::Database;
use tempfile::TempDir;

use self::files::{LIST, List, copy_file};
use crate::databases::{REGISTRY, RUNTIME, database_files, sqlite_url, url_of};
use crate::error::Error;
use crate::progress::Progress;

/// The parts of a state folder that a backup has.
pub(crate) const USAGE_FOLDERS: [&str; 2] = [sitepass_stats::spool::FOLDER, REFUSED_FOLDER];
/// Those that it lacks, as they are made again.
const EXPORT_FOLDERS: [&str; 2] = [EXPORT_FOLDER, "last-good"];

/// Backs up the installation at `place` into the new `folder`, wholly or not at all, and gives the
/// number of files.
pub fn back_up(
    folder: &Path,
    place: Place,
    on_progress: impl Fn(Progress<'_>) -> io::Result<()>,
) -> Result<usize, Error> {
    let installation = Installation::at(place)?.untouched();
    let own = installation.folder().canonicalize();
    let own = own.map_err(|why| Error::NoDataFolder(installation.folder().into(), why))?;
    if folder.exists() {
        return Err(Error::FolderExists(folder.into()));
    }
    let parent = std::path::absolute(folder)?.with_file_name("");
    make_private(&parent).map_err(|why| Error::MakeFolder(parent.clone(), why))?;
    if parent.canonicalize()?.starts_with(&own) {
        return Err(Error::InsideDataFolder);
    }
    let scratch = TempDir::with_prefix_in(".unfinished-backup-", &parent)?;
    let staged = scratch.path().join("backup");
    make_private(&staged)?;

    let copy = |(database, name): (Database, &'static str)| -> Result<Option<PathBuf>, Error> {
        let url = url_of(database, &installation)?;
        if !database.is_at(&url).map_err(|why| Error::ReadDatabase(name, why))? {
            return Ok(None);
        }
        let rows = database
            .copy(&url, &sqlite_url(&staged.join(name))?)
            .map_err(|why| Error::WriteDatabase(name, why))?;
        // SQLite does not tell if it could not move its log into the file when it closed.
        if staged.join(format!("{name}-wal")).exists() {
            return Err(Error::UnfinishedDatabase(name));
        }
        Progress::Copied { name, rows }.send_to(&on_progress)?;
        Ok(Some(name.into()))
    };
    // Sales and usage move from the runtime store through the spool to the registry. In that order none is
    // missed, and the registry takes none twice. The second pass finds files that were renamed in the first.
    let mut names = Vec::from_iter(copy(RUNTIME)?);
    for _ in 0..2 {
        for (source, name) in sources(&installation, &own)? {
            if staged.join(&name).exists() {
                continue;
            }
            match copy_file(&source, &staged.join(&name)) {
                Ok(()) => names.push(name),
                Err(why)
                    if why.kind() == io::ErrorKind::NotFound
                        && name.starts_with(sitepass_stats::spool::FOLDER) => {}
                Err(why) => return Err(Error::Copy(name, why)),
            }
        }
    }
    names.extend(copy(REGISTRY)?);
    if names.is_empty() {
        return Err(Error::NothingToBackUp(own));
    }

    let (list, draft) = (List::of(&staged, names)?, scratch.path().join(LIST));
    fs::write(&draft, serde_json::to_vec_pretty(&list).map_err(io::Error::from)?)?;
    copy_file(&draft, &staged.join(LIST))?;
    fs::rename(&staged, folder).and_then(|()| File::open(&parent)?.sync_all())?;
    Ok(list.files.len())
}

/// Each file to copy, with its name in the backup: those of the data folder `own`, and the usage in the
/// state folder if that is another.
fn sources(installation: &Installation, own: &Path) -> Result<Vec<(PathBuf, PathBuf)>, Error> {
    let (mut skipped, mut files) = (database_files(installation), Vec::new());
    let mut add = |folder: &Path, within: &str, skipped: &[PathBuf]| {
        let names = own_files(folder, Path::new(within), skipped)?;
        files.extend(names.into_iter().map(|name| (folder.join(&name), name)));
        io::Result::Ok(())
    };
    if let Some(state) = installation.state_dir()?.canonicalize().ok().filter(|it| it != own) {
        for usage in USAGE_FOLDERS.into_iter().filter(|it| state.join(it).is_dir()) {
            add(&state, usage, &[])?;
        }
        // It may be within the data folder.
        skipped.extend(USAGE_FOLDERS.iter().chain(&EXPORT_FOLDERS).map(|it| state.join(it)));
    }
    add(own, "", &skipped)?;
    Ok(files)
}

/// The files under `within` of a folder, less those that are `skipped`, databases, exports, and the list of
/// a backup that is in use as a data folder.
fn own_files(folder: &Path, within: &Path, skipped: &[PathBuf]) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder.join(within))? {
        let name = entry?.file_name();
        let (path, name) = (within.join(&name), name.to_string_lossy());
        let main = name.strip_suffix("-wal").or(name.strip_suffix("-shm")).unwrap_or(&name);
        let is_left = name.starts_with('.')
            || main.ends_with(".db")
            || skipped.contains(&folder.join(within).join(main))
            || EXPORT_FOLDERS.iter().chain(&["lost+found", LIST]).any(|it| path == Path::new(it));
        match (is_left, folder.join(&path).is_dir()) {
            (true, _) => {}
            (_, true) => files.extend(own_files(folder, &path, skipped)?),
            (_, false) => files.push(path),
        }
    }
    Ok(files)
}
