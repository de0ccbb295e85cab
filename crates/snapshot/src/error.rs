//! Why a snapshot could not be opened.

use std::io;
use std::path::{Path, PathBuf};

/// Why a snapshot could not be opened. A snapshot that is already open goes on working.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The folder holds no export.
    #[error("{} holds no export: run `sitepass-exporter export --out` on it", folder.display())]
    #[non_exhaustive]
    NoExport {
        /// The folder.
        folder: PathBuf,
    },
    /// A file could not be read.
    #[error("cannot read {}", path.display())]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        source: io::Error,
    },
    /// A file is not as it was exported.
    #[error("{} is damaged or was altered: {cause}; export it again", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The export is older than the one in use.
    #[error(
        "the export is of revision {found}, and is older than that of revision {in_use} in use"
    )]
    #[non_exhaustive]
    Older {
        /// The export's revision.
        found: u64,
        /// The revision in use.
        in_use: u64,
    },
    /// The export is whole, but not signed with the pinned key, or with that of the one in use.
    #[error(
        "the export is signed by the key {signer}, which is not the one that is pinned or in use"
    )]
    #[non_exhaustive]
    WrongKey {
        /// The key that signed it, in hexadecimal.
        signer: String,
    },
    /// The export was written by a later release.
    #[error("the export has format {found}, and this release reads up to {supported}; upgrade it")]
    #[non_exhaustive]
    NewerFormat {
        /// The export's format version.
        found: u64,
        /// The highest that this release reads.
        supported: u64,
    },
    /// Some text is not a public key.
    #[error("a public key is 64 hexadecimal digits, as `sitepass-exporter public-key` prints it")]
    InvalidKey,
}

impl Error {
    /// The file at `path` is not as it was exported.
    #[doc(hidden)]
    pub fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn unreadable(path: &Path, source: io::Error) -> Self {
        Self::Unreadable { path: path.to_owned(), source }
    }
}
