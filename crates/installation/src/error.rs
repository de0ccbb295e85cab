//! Why the data folder cannot be used.

use std::io;
use std::path::PathBuf;

/// Why the data folder cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or folder could not be read or made.
    #[error("cannot use {}", .0.display())]
    Io(PathBuf, #[source] io::Error),
    /// A file's contents are wrong.
    #[error("{}: {}", .0.display(), .1)]
    Invalid(PathBuf, String),
    /// One of its databases has gone.
    #[error("{} is missing or empty, though the keys beside it have been used with one; {way_out}", file.display())]
    Lost {
        /// Its file.
        file: PathBuf,
        /// What to do.
        way_out: String,
    },
}

impl From<sitepass_environment::Error> for Error {
    fn from(error: sitepass_environment::Error) -> Self {
        match error {
            sitepass_environment::Error::Io(path, why) => Self::Io(path, why),
            sitepass_environment::Error::Invalid(place, why) => Self::Invalid(place, why),
        }
    }
}
