//! A value from the environment: in the variable `NAME`, or in the file that `NAME_FILE` names.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::Error;

/// The most bytes in such a file.
const SIZE_LIMIT: u64 = 1 << 20;

/// Where the environment says that a value is.
pub enum Given {
    /// In a variable.
    Text {
        /// Its name.
        variable: String,
        /// Its value.
        text: OsString,
    },
    /// In a file.
    File(PathBuf),
}

/// It shows no value, as that may be a secret.
impl fmt::Debug for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Given").field(&self.place()).finish()
    }
}

impl Given {
    /// `None` if neither variable is set.
    pub fn of(variable: &str) -> Result<Option<Self>, Error> {
        match (std::env::var_os(variable), std::env::var_os(format!("{variable}_FILE"))) {
            (Some(_), Some(_)) => Err(Error::Invalid(
                variable.into(),
                format!("{variable}_FILE is set too; keep one"),
            )),
            (Some(text), None) => Ok(Some(Self::Text { variable: variable.into(), text })),
            (None, Some(path)) if path.is_empty() => {
                Err(Error::Invalid(format!("{variable}_FILE").into(), "it names no file".into()))
            }
            (None, path) => Ok(path.map(|path| Self::File(path.into()))),
        }
    }

    /// The variable or the file, for an error to name.
    pub fn place(&self) -> PathBuf {
        match self {
            Self::Text { variable, .. } => variable.into(),
            Self::File(path) => path.clone(),
        }
    }

    /// The value, without the byte-order mark and the line ending that an editor leaves in a file.
    pub fn read(&self) -> Result<String, Error> {
        match self {
            Self::Text { text, .. } => text
                .clone()
                .into_string()
                .map_err(|_| Error::Invalid(self.place(), "it is not UTF-8".into())),
            Self::File(path) => Ok(read_file(path)?
                .trim_start_matches('\u{feff}')
                .trim_end_matches(['\r', '\n'])
                .into()),
        }
    }
}

fn read_file(path: &Path) -> Result<String, Error> {
    let mut text = String::new();
    let length = File::open(path)
        .and_then(|file| file.take(SIZE_LIMIT + 1).read_to_string(&mut text))
        .map_err(|why| Error::Io(path.into(), why))?;
    if length as u64 > SIZE_LIMIT {
        return Err(Error::Invalid(path.into(), "it is larger than 1 MiB".into()));
    }
    Ok(text)
}
