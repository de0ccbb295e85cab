//! Why a backup, a restore or a transfer fails.

use std::io;
use std::path::PathBuf;

use sitepass_persistence::Error as DatabaseError;

/// Why a backup, a restore or a transfer fails.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The data folder cannot be used.
    #[error(transparent)]
    Installation(#[from] sitepass_installation::Error),
    /// A database cannot be used.
    #[error(transparent)]
    Database(#[from] DatabaseError),
    /// A file or folder cannot be used.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The caller could not take in a [`Progress`](crate::Progress).
    #[error("cannot tell of its progress")]
    Progress(#[source] io::Error),
    /// A path cannot be part of a database URL.
    #[error("the path is not UTF-8")]
    PathNotUtf8,
    /// This file cannot be read.
    #[error("cannot read {}", .0.display())]
    Read(PathBuf, #[source] io::Error),
    /// This file cannot be written.
    #[error("cannot write {}", .0.display())]
    Write(PathBuf, #[source] io::Error),
    /// This file cannot be copied.
    #[error("cannot copy {}", .0.display())]
    Copy(PathBuf, #[source] io::Error),
    /// This folder cannot be made.
    #[error("cannot make {}", .0.display())]
    MakeFolder(PathBuf, #[source] io::Error),
    /// The data folder does not exist.
    #[error("there is no data folder {}", .0.display())]
    NoDataFolder(PathBuf, #[source] io::Error),
    /// The data folder has no file or database.
    #[error("{} has nothing to back up", .0.display())]
    NothingToBackUp(PathBuf),
    /// The folder for the backup exists.
    #[error("{} exists; name a new folder", .0.display())]
    FolderExists(PathBuf),
    /// The backup would lie within what it copies.
    #[error("name a folder outside the data folder")]
    InsideDataFolder,
    /// The database for this file of a backup cannot be read.
    #[error("cannot read the database for {0}")]
    ReadDatabase(&'static str, #[source] DatabaseError),
    /// Its copy cannot be written.
    #[error("cannot write {0}")]
    WriteDatabase(&'static str, #[source] DatabaseError),
    /// Its copy is not whole.
    #[error("cannot finish {0}; the disk may be full")]
    UnfinishedDatabase(&'static str),
    /// This folder has no list of checksums.
    #[error("{} is not a backup: cannot read its backup.json", .0.display())]
    NotABackup(PathBuf, #[source] io::Error),
    /// The list of checksums cannot be read.
    #[error("backup.json is damaged")]
    DamagedList(#[source] serde_json::Error),
    /// The backup has a later format.
    #[error("the backup is from a newer release of Sitepass; upgrade to use it")]
    NewerBackup,
    /// This file does not match its checksum, or lies outside the backup.
    #[error("{} in the backup is damaged", .0.display())]
    DamagedFile(PathBuf),
    /// Restoring would replace this file.
    #[error("{} exists, and differs from the backup's; restore into a new data folder", .0.display())]
    FileDiffers(PathBuf),
    /// This database of the backup cannot be read, or its target is not empty.
    #[error("cannot restore {0}, which needs a new data folder and an empty database")]
    UnfitTarget(&'static str, #[source] DatabaseError),
    /// This database of the backup is empty.
    #[error("{0} in the backup has no tables")]
    NoTables(&'static str),
    /// Its rows cannot be restored.
    #[error("cannot restore {0}")]
    RestoreDatabase(&'static str, #[source] DatabaseError),
    /// A transfer's target cannot be reached, or is not empty.
    #[error("--to")]
    TransferTarget(#[source] DatabaseError),
    /// The installation has no database.
    #[error("there is no database to transfer; check --data-dir and --database-url")]
    NothingToTransfer,
}
