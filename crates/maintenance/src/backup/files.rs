//! A backup's files: their list, their checksums, and private copies of them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sitepass_installation::make_private;
use tempfile::NamedTempFile;

use crate::error::Error;

/// The list's name in a backup.
pub(crate) const LIST: &str = "backup.json";
const FORMAT: u32 = 1;
/// The most bytes in a list.
const SIZE_LIMIT: u64 = 64 << 20;

/// What a backup consists of.
#[derive(Serialize, Deserialize)]
pub(crate) struct List {
    format: u32,
    /// The SHA-256 of each.
    pub(crate) files: BTreeMap<PathBuf, String>,
}

impl List {
    /// That of the files of `folder` with these names.
    pub(crate) fn of(folder: &Path, names: Vec<PathBuf>) -> Result<Self, Error> {
        let files =
            names.into_iter().map(|name| checksum(&folder.join(&name)).map(|it| (name, it)));
        Ok(Self { format: FORMAT, files: files.collect::<Result<_, _>>()? })
    }

    /// That of the backup in `folder`, if each file is as it was written.
    pub(crate) fn verify(folder: &Path) -> Result<Self, Error> {
        let mut text = Vec::new();
        File::open(folder.join(LIST))
            .and_then(|it| it.take(SIZE_LIMIT).read_to_end(&mut text))
            .map_err(|why| Error::NotABackup(folder.into(), why))?;
        let list: serde_json::Value = serde_json::from_slice(&text).map_err(Error::DamagedList)?;
        if list["format"].as_u64() > Some(FORMAT.into()) {
            return Err(Error::NewerBackup);
        }
        let list: Self = serde_json::from_value(list).map_err(Error::DamagedList)?;
        for (name, sum) in &list.files {
            let is_plain = name.components().all(|it| matches!(it, Component::Normal(_)));
            if !is_plain || checksum(&folder.join(name))? != *sum {
                return Err(Error::DamagedFile(name.clone()));
            }
        }
        Ok(list)
    }
}

pub(crate) fn checksum(path: &Path) -> Result<String, Error> {
    let mut file = File::open(path).map_err(|why| Error::Read(path.into(), why))?;
    let (mut hash, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer)? {
        hash.update(&buffer[..count]);
    }
    Ok(hex::encode(hash.finalize()))
}

/// Makes a whole, owner-only copy, in owner-only folders.
pub(crate) fn copy_file(from: &Path, to: &Path) -> io::Result<()> {
    let (mut from, folder) = (File::open(from)?, to.parent().unwrap_or(to));
    make_private(folder)?;
    let mut copy = NamedTempFile::new_in(folder)?;
    io::copy(&mut from, &mut copy)?;
    copy.as_file().sync_all()?;
    copy.persist(to)?;
    File::open(folder)?.sync_all()
}
