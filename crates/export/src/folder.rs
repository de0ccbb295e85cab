//! Publishes an export atomically.
//!
//! Files are named after their checksums, so new ones never disturb those in use. Renaming the
//! manifest into place is the one step that switches readers over.

mod mode;
mod notes;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use sitepass_resolver::format::{FileEntry, Manifest};

use self::mode::Mode;
pub use self::mode::Readers;
use self::notes::LOCK;
pub(crate) use self::notes::Notes;
use crate::Error;
use crate::hashing::Hashing;
use crate::history::{self, HISTORY};
use crate::keeping::{HOUR, Keep, baselines};
use crate::layout::{CURRENT, FLAT_FILES, FileBytes, flat_folder, is_ours};

const UNFINISHED: &str = ".unfinished";

/// An export folder, locked against other exporters. When this is dropped, whatever no manifest
/// names is cleared away.
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    mode: Mode,
    lock: File,
}

/// Takes the flat files of one export.
pub(crate) struct Files {
    folder: PathBuf,
    mode: Mode,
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
        self.mode.make_folder(path.parent().unwrap_or(&self.folder))?;
        let mut out = Hashing::new(create(&path, self.mode)?);
        write(&mut out)?;
        sync(&mut out.out)?;
        self.entries.push(out.entry(role, name));
        Ok(())
    }
}

impl Folder {
    /// Its files are for `readers`. Without them they stay as they are, and in a new folder are private.
    pub(crate) fn lock(path: &Path, readers: Option<Readers>) -> Result<Self, Error> {
        let manifest = path.join(Manifest::FILE_NAME);
        if manifest.exists() && contents(path).is_empty() && !path.join(LOCK).exists() {
            return Err(Error::ForeignManifest(manifest));
        }
        let (given, found) = (readers.map(Mode::from), Mode::of(&manifest));
        let mode = given.or(found).unwrap_or(Readers::Owner.into());
        let lock = || {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            mode.make_folder(path)?;
            let lock = mode.open(&path.join(LOCK), File::options().write(true))?;
            lock.lock()?;
            if given.is_some() && given != found {
                mode.admit_to(path)?;
                // The manifest is last, as it tells what the others are.
                let names = [LOCK, HISTORY, Manifest::FILE_NAME].map(String::from);
                let paths = contents(path).into_iter().chain(names).map(|name| path.join(name));
                paths.filter(|path| path.exists()).try_for_each(|path| mode.apply(&path))?;
            }
            Ok(lock)
        };
        let lock = lock().map_err(|source| Error::Write { folder: path.to_owned(), source })?;
        let folder = Self { path: path.to_owned(), mode, lock };
        // What a killed exporter left may be what fills the disk.
        folder.clear_away();
        Ok(folder)
    }

    /// Whether every user of the machine can read its files.
    pub(crate) fn is_public(&self) -> bool {
        self.mode.is_public()
    }

    /// Changes its notes.
    pub(crate) fn note(&self, change: impl FnOnce(&mut Notes)) -> Result<(), Error> {
        let before = Notes::of(&self.path);
        let mut notes = before;
        change(&mut notes);
        self.attempt(|_| if notes == before { Ok(()) } else { notes.write(&self.lock) })
    }

    fn attempt<T>(&self, work: impl FnOnce(&Path) -> io::Result<T>) -> Result<T, Error> {
        // What a file is written from may have an error of ours, as a template does.
        work(&self.path.join(UNFINISHED)).map_err(|why| {
            why.downcast()
                .unwrap_or_else(|source| Error::Write { folder: self.path.clone(), source })
        })
    }

    /// Writes `bytes` as the file that is not yet finished.
    fn draft(&self, bytes: &[u8]) -> io::Result<File> {
        let mut out = create(&self.path.join(UNFINISHED), self.mode)?;
        out.write_all(bytes)?;
        sync(&mut out)?;
        Ok(out.into_inner()?)
    }

    fn finish(&self, name: &str) -> io::Result<()> {
        fs::rename(self.path.join(UNFINISHED), self.path.join(name))?;
        sync_folder(self.path.join(name).parent().unwrap_or(&self.path))
    }

    pub(crate) fn add_part(&self, FileBytes { entry, bytes }: &FileBytes) -> Result<(), Error> {
        self.attempt(|_| self.draft(bytes).and_then(|_| self.finish(&entry.name)))
    }

    /// Adds the files that `write` gives, in a folder of their own.
    pub(crate) fn add_files(
        &self,
        write: impl FnOnce(&mut Files) -> io::Result<()>,
    ) -> Result<Vec<FileEntry>, Error> {
        self.attempt(|unfinished| {
            let mut files =
                Files { folder: unfinished.to_owned(), mode: self.mode, entries: Vec::new() };
            write(&mut files)?;
            let name =
                FLAT_FILES.name(&hex::encode(Sha256::digest(serde_json::to_vec(&files.entries)?)));
            for entry in &mut files.entries {
                // One by one, so that the same files, if they are in use, never go missing.
                let place = self.path.join(&name).join(&entry.name);
                let parent = place.parent().unwrap_or(&self.path);
                self.mode.make_folder(parent)?;
                fs::rename(unfinished.join(&entry.name), &place)?;
                sync_folder(parent)?;
                entry.name = format!("{name}/{}", entry.name);
            }
            remove(unfinished);
            Ok(files.entries)
        })
    }

    /// Puts `next`, whose signed text is `signed`, in the place of the export in use.
    pub(crate) fn publish(&self, next: &Manifest, signed: &str) -> Result<(), Error> {
        self.attempt(|_| {
            let in_use = self.path.join(Manifest::FILE_NAME);
            let last = history::read(&in_use);
            let last = last.as_ref();
            if last
                .is_some_and(|last| last.files != next.files || last.public_key != next.public_key)
            {
                let newest = history::earlier(&self.path).pop();
                // An exporter that was killed may have got this far.
                if newest.as_ref().is_none_or(|(_, path)| history::read(path).as_ref() != last) {
                    let number = newest.map_or(1, |(number, _)| number.saturating_add(1));
                    let file = self.draft(&fs::read(&in_use)?)?;
                    file.set_modified(fs::metadata(&in_use)?.modified()?)?;
                    self.mode.make_folder(&self.path.join(HISTORY))?;
                    self.finish(&format!("{HISTORY}/{number}.json"))?;
                }
            }
            if last != Some(next) {
                self.draft(signed.as_bytes())?;
                self.finish(Manifest::FILE_NAME)?;
            }
            self.link(flat_folder(next))
        })
    }

    /// Removes the earlier exports that are not kept at the second `now`. If any are kept by age, so are
    /// those that a guard over `guard_hours` compares with.
    pub(crate) fn thin_out(&self, keep: Keep, guard_hours: u32, now: i64) {
        let (all, confirmed) = (history::pasts(&self.path), Notes::of(&self.path).confirmed);
        let needed = baselines(&all, confirmed, now - i64::from(guard_hours) * HOUR);
        let is_needed = |number| keep.hours > 0 && needed.iter().any(|it| it.number == number);
        let spare: HashSet<_> = keep.spare(&all, now).map(|[past, _]| past.number).collect();
        let is_damaged = |number| all.iter().all(|it| it.number != number);
        for (number, path) in history::earlier(&self.path) {
            if is_damaged(number) || (spare.contains(&number) && !is_needed(number)) {
                remove(&path);
            }
        }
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

/// The manifest in use in a folder and its signed text, once its files are found whole. It waits for an exporter that
/// is at work there.
pub fn verify_in_use(folder: &Path) -> Result<(Manifest, Vec<u8>), Error> {
    // A copy of a folder may have no lock, and then has no exporter either.
    let _lock = File::open(folder.join(LOCK)).and_then(|it| it.lock_shared().map(|()| it));
    let (manifest, path) =
        (history::verify(folder, None)?.manifest, folder.join(Manifest::FILE_NAME));
    let signed = fs::read(&path).map_err(|why| Error::Damaged(path.clone(), why.to_string()))?;
    if Manifest::verify(&signed, folder, None)? != manifest {
        return Err(Error::Damaged(path, "it changed while its files were checked".into()));
    }
    Ok((manifest, signed))
}

/// If it fails, the next export tries again.
fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// The names of the snapshots, parts and folders of flat files in a folder.
fn contents(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names.filter(|name| is_ours(name)).collect()
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

fn create(path: &Path, mode: Mode) -> io::Result<BufWriter<File>> {
    mode.open(path, File::options().write(true).truncate(true)).map(BufWriter::new)
}

fn sync(out: &mut BufWriter<File>) -> io::Result<()> {
    out.flush().and_then(|()| out.get_ref().sync_all())
}
