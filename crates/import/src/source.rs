//! The files of an import.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sitepass_domain::Kind;

use crate::{Error, Mapping, Problem};

/// The most bytes in a file: some 20 million rows.
const SIZE_LIMIT: u64 = 1 << 30;

/// One file of one kind of record.
#[derive(Debug)]
pub struct Source {
    pub(crate) kind: Kind,
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) mapping: Mapping,
}

impl Source {
    /// A file that is already in memory. Messages call it `name`.
    pub fn new(kind: Kind, name: &str, bytes: impl Into<Vec<u8>>, mapping: Mapping) -> Self {
        Self { kind, name: name.to_owned(), bytes: bytes.into(), mapping }
    }

    /// Reads the file at `path`.
    pub fn open(kind: Kind, path: &Path, mapping: Mapping) -> Result<Self, Error> {
        let read = || {
            let file = File::open(path)?;
            let mut bytes = Vec::new();
            // A pipe has no length to check beforehand.
            if file.metadata()?.len() > SIZE_LIMIT
                || file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes)? as u64 > SIZE_LIMIT
            {
                return Err(io::Error::other("it is larger than 1 GiB; import it in parts"));
            }
            Ok(bytes)
        };
        let bytes = read().map_err(|why| Error::Read(path.to_owned(), why))?;
        Ok(Self::new(kind, &file_name(path), bytes, mapping))
    }
}

/// Every `KIND.csv` in `folder`, and a warning for each other CSV file there.
pub fn sources_in(folder: &Path) -> Result<(Vec<Source>, Vec<Problem>), Error> {
    let paths: io::Result<Vec<PathBuf>> =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths = paths.map_err(|why| Error::Read(folder.to_owned(), why))?;
    paths.sort();
    let (mut sources, mut warnings) = (Vec::new(), Vec::new());
    for path in paths {
        let file = file_name(&path);
        match file.to_lowercase().strip_suffix(".csv").map(str::parse) {
            Some(Ok(kind)) => sources.push(Source::open(kind, &path, Mapping::default())?),
            Some(Err(why)) if !file.starts_with('.') => {
                warnings.push(Problem { file, row: None, cause: format!("it is not read: {why}") });
            }
            _ => {}
        }
    }
    if sources.is_empty() {
        return Err(Error::NothingToImport(folder.to_owned()));
    }
    Ok((sources, warnings))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
