//! Publishes an export atomically.
//!
//! Files are named after their checksums, so new ones never disturb those in use. Renaming the
//! manifest into place is the one step that switches readers over.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use sitepass_resolver::format::{FileEntry, Manifest, SigningKey, Tables};

use crate::Error;
use crate::hashing::Hashing;
use crate::history::{self, HISTORY};
use crate::layout::{CURRENT, flat_folder};

const LOCK: &str = ".lock";
const UNFINISHED: &str = ".unfinished";

const SNAPSHOT: Naming = Naming { role: FileEntry::SNAPSHOT, extension: ".bin" };
const PROVIDERS: Naming = Naming { role: FileEntry::PROVIDERS, extension: ".json" };
const FLAT_FILES: Naming = Naming { role: "files", extension: "" };

/// What is in an export folder is named `ROLE-CHECKSUM`, with an extension.
#[derive(Clone, Copy)]
struct Naming {
    role: &'static str,
    extension: &'static str,
}

/// An export folder, locked against other exporters. When this is dropped, whatever no manifest
/// names is cleared away.
pub(crate) struct Folder {
    path: PathBuf,
    _lock: File,
}

/// Takes the flat files of one export.
pub(crate) struct Files {
    folder: PathBuf,
    entries: Vec<FileEntry>,
}

impl Files {
    pub(crate) fn add(
        &mut self,
        role: &str,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.folder))?;
        self.entries.push(write_file(&path, write)?.entry(role, name));
        Ok(())
    }
}

impl Folder {
    pub(crate) fn lock(path: &Path) -> Result<Self, Error> {
        let manifest = path.join(Manifest::FILE_NAME);
        if manifest.exists() && contents(path).is_empty() && !path.join(LOCK).exists() {
            return Err(Error::ForeignManifest(manifest));
        }
        let lock = fs::create_dir_all(path).and_then(|()| {
            let lock = File::options().create(true).append(true).open(path.join(LOCK))?;
            lock.lock().map(|()| lock)
        });
        let lock = lock.map_err(|source| Error::Write { folder: path.to_owned(), source })?;
        let folder = Self { path: path.to_owned(), _lock: lock };
        // What a killed exporter left may be what fills the disk.
        folder.clear_away();
        Ok(folder)
    }

    fn attempt<T>(&self, work: impl FnOnce(&Path) -> io::Result<T>) -> Result<T, Error> {
        work(&self.path.join(UNFINISHED))
            .map_err(|source| Error::Write { folder: self.path.clone(), source })
    }

    fn finish(&self, name: &str) -> io::Result<()> {
        fs::rename(self.path.join(UNFINISHED), self.path.join(name))?;
        sync_folder(self.path.join(name).parent().unwrap_or(&self.path))
    }

    /// Adds the snapshot, and then any part.
    pub(crate) fn add_tables(&self, tables: &Tables) -> Result<Vec<FileEntry>, Error> {
        let mut files = vec![self.add_file(SNAPSHOT, |mut out| tables.write(&mut out))?];
        if !tables.provider_part.is_empty() {
            files.push(self.add_file(PROVIDERS, |out| out.write_all(&tables.provider_part))?);
        }
        Ok(files)
    }

    fn add_file(
        &self,
        Naming { role, extension }: Naming,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<FileEntry, Error> {
        self.attempt(|unfinished| {
            let entry = write_file(unfinished, write)?.entry(role, "");
            let name = format!("{role}-{}{extension}", &entry.sha256[..16]);
            self.finish(&name).map(|()| FileEntry { name, ..entry })
        })
    }

    /// Adds the files that `write` gives, in a folder of their own.
    pub(crate) fn add_files(
        &self,
        write: impl FnOnce(&mut Files) -> io::Result<()>,
    ) -> Result<Vec<FileEntry>, Error> {
        self.attempt(|unfinished| {
            let mut files = Files { folder: unfinished.to_owned(), entries: Vec::new() };
            write(&mut files)?;
            let name = format!(
                "{}-{}",
                FLAT_FILES.role,
                hex::encode(&Sha256::digest(serde_json::to_vec(&files.entries)?)[..8])
            );
            for entry in &mut files.entries {
                // One by one, so that the same files, if they are in use, never go missing.
                let place = self.path.join(&name).join(&entry.name);
                let parent = place.parent().unwrap_or(&self.path);
                fs::create_dir_all(parent)?;
                fs::rename(unfinished.join(&entry.name), &place)?;
                sync_folder(parent)?;
                entry.name = format!("{name}/{}", entry.name);
            }
            remove(unfinished);
            Ok(files.entries)
        })
    }

    /// Puts `next` in the place of `last`, and keeps `keep` exports in all.
    pub(crate) fn publish(
        &self,
        last: Option<&Manifest>,
        mut next: Manifest,
        key: &SigningKey,
        keep: usize,
    ) -> Result<(), Error> {
        self.attempt(|unfinished| {
            if let Some(last) = last.filter(|last| last.public_key == next.public_key) {
                next.rank = None;
                let [highest, count] = last.place();
                let is_same = Manifest { rank: last.rank, ..next.clone() } == *last;
                if next.place() < last.place() || next.rolled_back_from.is_some() {
                    next.rank = Some([highest, count.saturating_add((!is_same).into())]);
                }
            }
            let in_use = self.path.join(Manifest::FILE_NAME);
            if last
                .is_some_and(|last| last.files != next.files || last.public_key != next.public_key)
            {
                let newest = history::earlier(&self.path).pop();
                // An exporter that was killed may have got this far.
                if newest.as_ref().is_none_or(|(_, path)| history::read(path).as_ref() != last) {
                    let number = newest.map_or(1, |(number, _)| number.saturating_add(1));
                    let file = write_file(unfinished, |out| out.write_all(&fs::read(&in_use)?))?;
                    file.out.get_ref().set_modified(fs::metadata(&in_use)?.modified()?)?;
                    fs::create_dir_all(self.path.join(HISTORY))?;
                    self.finish(&format!("{HISTORY}/{number}.json"))?;
                }
            }
            if last != Some(&next) {
                write_file(unfinished, |out| out.write_all(next.signed(key)?.as_bytes()))?;
                self.finish(Manifest::FILE_NAME)?;
            }
            let mut earlier = history::earlier(&self.path);
            earlier.truncate(earlier.len().saturating_sub(keep.saturating_sub(1)));
            earlier.iter().for_each(|(_, path)| remove(path));
            self.link(flat_folder(&next))
        })
    }

    #[cfg(unix)]
    fn link(&self, files: Option<&str>) -> io::Result<()> {
        match files {
            Some(_) if self.path.join(CURRENT).symlink_metadata().is_ok_and(|it| it.is_dir()) => {
                Err(io::Error::other("current is a folder, and must be a link; remove it"))
            }
            Some(files) => std::os::unix::fs::symlink(files, self.path.join(UNFINISHED))
                .and_then(|()| self.finish(CURRENT)),
            None if self.path.join(CURRENT).is_symlink() => {
                fs::remove_file(self.path.join(CURRENT))
            }
            None => Ok(()),
        }
    }

    #[cfg(not(unix))]
    fn link(&self, _: Option<&str>) -> io::Result<()> {
        Ok(())
    }

    fn clear_away(&self) {
        remove(&self.path.join(UNFINISHED));
        let in_use = self.path.join(Manifest::FILE_NAME);
        // Nothing is known of what a damaged or newer manifest needs.
        if in_use.exists() && history::read(&in_use).is_none() {
            return;
        }
        let paths = history::earlier(&self.path).into_iter().map(|(_, path)| path).chain([in_use]);
        let names =
            paths.filter_map(|path| history::read(&path)).flat_map(|manifest| manifest.files);
        let names = names.map(|file| file.name.split('/').next().unwrap_or_default().into());
        let needed: HashSet<PathBuf> =
            names.chain(fs::read_link(self.path.join(CURRENT))).collect();
        let spare =
            contents(&self.path).into_iter().filter(|name| !needed.contains(Path::new(name)));
        spare.for_each(|name| remove(&self.path.join(name)));
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.clear_away();
    }
}

/// If it fails, the next export tries again.
fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// The names of the snapshots, parts and folders of flat files in a folder.
fn contents(folder: &Path) -> Vec<String> {
    let is_ours = |name: &String| {
        let hash = [SNAPSHOT, PROVIDERS, FLAT_FILES].into_iter().find_map(|naming| {
            name.strip_prefix(naming.role)?.strip_prefix('-')?.strip_suffix(naming.extension)
        });
        hash.is_some_and(|hash| hash.len() == 16 && hex::decode(hash).is_ok())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_ours).collect()
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Hashing<BufWriter<File>>> {
    let mut out = Hashing::new(BufWriter::new(File::create(path)?));
    write(&mut out)?;
    out.flush()?;
    out.out.get_ref().sync_all().map(|()| out)
}
