//! Where a server writes as it runs, which need not be its data folder.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::{Error, Installation, make_private};

const VARIABLE: &str = "SITEPASS_STATE_DIR";

/// Whether files cannot be made in `folder` by design. A full disk is another matter.
pub(crate) fn is_read_only(folder: &Path) -> bool {
    tempfile::tempfile_in(folder).is_err_and(|why| {
        matches!(why.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
    })
}

/// The error for a `file` that a read-only data folder lacks, with the `setting` that stands in for it.
pub(crate) fn cannot_be_made(file: PathBuf, setting: &str) -> Error {
    Error::Invalid(
        file,
        format!("it cannot be made, as the data folder is read-only; set {setting}"),
    )
}

/// This process's own folder. It is never removed, as usage may still wait in it.
fn temporary_folder() -> Result<PathBuf, Error> {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    if let Some(folder) = FOLDER.get() {
        return Ok(folder.clone());
    }
    let made = tempfile::Builder::new().prefix("sitepass-").tempdir().map_err(|why| {
        let why = format!(
            "set it, as the data folder is read-only and no temporary one can be made: {why}"
        );
        Error::Invalid(VARIABLE.into(), why)
    })?;
    // The temporary folder may be one that others can read.
    let folder = made.keep().join("state");
    make_private(&folder).map_err(|why| Error::Io(folder.clone(), why))?;
    let shown = folder.display();
    tracing::warn!(
        "the data folder is read-only, so {shown} is used; set {VARIABLE} to a folder that outlasts a restart"
    );
    Ok(FOLDER.get_or_init(|| folder).clone())
}

impl Installation {
    /// The place of the folder `name`, which a server writes to as it runs. It is in `SITEPASS_STATE_DIR`, or
    /// else the data folder, or if that is read-only a temporary one.
    pub fn state_path(&self, name: &str) -> Result<PathBuf, Error> {
        if let Some(named) = std::env::var_os(VARIABLE).filter(|it| !it.is_empty()) {
            return Ok(PathBuf::from(named).join(name));
        }
        // A volume may be mounted within a read-only folder.
        let own = self.folder().join(name.split('/').next().unwrap_or(name));
        if !self.may_write || !is_read_only(self.folder()) || own.is_dir() && !is_read_only(&own) {
            return Ok(self.folder().join(name));
        }
        Ok(temporary_folder()?.join(name))
    }

    /// The folder that all those are in.
    pub fn state_dir(&self) -> Result<PathBuf, Error> {
        self.state_path("")
    }

    /// A [`state_path`](Self::state_path), and the folder is made if there is none.
    pub fn state_folder(&self, name: &str) -> Result<PathBuf, Error> {
        let path = self.state_path(name)?;
        if path == self.folder().join(name) {
            return self.subfolder(name);
        }
        if self.may_write {
            make_private(&path).map_err(|why| Error::Io(path.clone(), why))?;
        }
        Ok(path)
    }
}
