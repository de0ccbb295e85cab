//! Publishes an export atomically.
//!
//! A snapshot's file is named after its checksum, so a new one never disturbs the one in use.
//! Renaming the manifest into place is the one step that switches readers over.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use sitepass_resolver::format::{FileEntry, Manifest, SigningKey, Tables, VERSION};

use crate::Error;

const LOCK: &str = ".lock";
const UNFINISHED: &str = ".unfinished";

/// An export folder, locked against other exporters until this is dropped.
pub(crate) struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub(crate) fn lock(path: &Path) -> Result<Self, Error> {
        let manifest = path.join(Manifest::FILE_NAME);
        if manifest.exists() && snapshots(path).is_empty() && !path.join(LOCK).exists() {
            return Err(Error::ForeignManifest(manifest));
        }
        let lock = fs::create_dir_all(path).and_then(|()| {
            let lock = File::options().create(true).append(true).open(path.join(LOCK))?;
            lock.lock().map(|()| lock)
        });
        let lock = lock.map_err(|source| Error::Write { folder: path.to_owned(), source })?;
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// Gives the size of the snapshot.
    pub(crate) fn publish(
        &self,
        tables: &Tables,
        revision: u64,
        key: &SigningKey,
    ) -> Result<u64, Error> {
        if revision == 0 && Manifest::read(&self.path, None).is_ok_and(|last| last.revision > 0) {
            return Err(Error::EmptyRegistry(self.path.clone()));
        }
        self.try_publish(tables, revision, key).map_err(|source| {
            let _ = fs::remove_file(self.path.join(UNFINISHED));
            Error::Write { folder: self.path.clone(), source }
        })
    }

    fn try_publish(&self, tables: &Tables, revision: u64, key: &SigningKey) -> io::Result<u64> {
        let (size, sha256) = self.write_unfinished(|out| tables.write(out))?;
        let name = format!("snapshot-{}.bin", &sha256[..16]);
        self.finish(&name)?;
        let manifest = Manifest {
            format_version: VERSION,
            revision,
            files: vec![FileEntry {
                role: FileEntry::SNAPSHOT.into(),
                name: name.clone(),
                size,
                sha256,
            }],
            public_key: key.public_key().to_string(),
        };
        self.write_unfinished(|out| out.write_all(manifest.signed(key)?.as_bytes()))?;
        self.finish(Manifest::FILE_NAME)?;
        for old in snapshots(&self.path).into_iter().filter(|old| *old != name) {
            // The export is already published, and the next one tries again.
            let _ = fs::remove_file(self.path.join(old));
        }
        Ok(size)
    }

    /// Gives the size and checksum of what `write` wrote.
    fn write_unfinished(
        &self,
        write: impl FnOnce(&mut Hashing) -> io::Result<()>,
    ) -> io::Result<(u64, String)> {
        let file = BufWriter::new(File::create(self.path.join(UNFINISHED))?);
        let mut out = Hashing { file, hash: Sha256::new() };
        write(&mut out)?;
        let file = out.file.into_inner()?;
        file.sync_all()?;
        Ok((file.metadata()?.len(), hex::encode(out.hash.finalize())))
    }

    fn finish(&self, name: &str) -> io::Result<()> {
        fs::rename(self.path.join(UNFINISHED), self.path.join(name))?;
        if cfg!(unix) { File::open(&self.path)?.sync_all() } else { Ok(()) }
    }
}

/// The names of the snapshot files in a folder.
fn snapshots(folder: &Path) -> Vec<String> {
    let is_snapshot = |name: &String| {
        let hash = name.strip_prefix("snapshot-").and_then(|rest| rest.strip_suffix(".bin"));
        hash.is_some_and(|hash| hash.len() == 16 && hex::decode(hash).is_ok())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_snapshot).collect()
}

struct Hashing {
    file: BufWriter<File>,
    hash: Sha256,
}

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        self.hash.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
