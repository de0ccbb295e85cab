//! A gateway's own copy of the last good export of a source.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sitepass_resolver::format::Manifest;
use tempfile::NamedTempFile;

const LOCK: &str = "lock";

pub(super) struct Kept {
    folder: PathBuf,
    /// The export in use, for as long as the folder has an earlier one.
    unwritten: Option<Unwritten>,
}

/// An export in memory, so that it can be written even if its source has gone by then.
struct Unwritten {
    layout: Layout,
    snapshot: Vec<u8>,
}

/// All of an export but the bytes of its snapshot.
pub(super) struct Layout {
    pub(super) snapshot_name: String,
    /// The name and the bytes of each other file that decisions read.
    pub(super) parts: Vec<(String, Vec<u8>)>,
    pub(super) manifest: Vec<u8>,
}

/// Copies all that is read through it. A failure to copy does not stop the reading.
pub(super) struct Copying<R> {
    from: R,
    copy: Result<Draft, Spilled>,
}

/// A snapshot that is being written.
struct Draft {
    file: NamedTempFile,
    length: u64,
    /// On the folder, which gateways that share a data folder take in turn.
    _lock: File,
}

/// Why a snapshot is not on the disk, and its bytes so far unless even those could not be read back.
struct Spilled {
    cause: io::Error,
    bytes: Option<Vec<u8>>,
}

impl Kept {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, unwritten: None }
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    /// When the export was accepted.
    pub(super) fn since(&self) -> Option<SystemTime> {
        fs::metadata(self.folder.join(Manifest::FILE_NAME)).ok()?.modified().ok()
    }

    /// Whether the export in use has yet to be written.
    pub(super) fn is_behind(&self) -> bool {
        self.unwritten.is_some()
    }

    pub(super) fn copying<R>(&self, from: R) -> Copying<R> {
        Copying {
            from,
            copy: self.draft().map_err(|cause| Spilled { cause, bytes: Some(Vec::new()) }),
        }
    }

    fn draft(&self) -> io::Result<Draft> {
        let lock = File::create(self.folder.join(LOCK))?;
        // Whoever has it may be stalled, and this can be tried again.
        lock.try_lock().map_err(|_| io::Error::other("another server is writing there"))?;
        Ok(Draft { file: NamedTempFile::new_in(&self.folder)?, length: 0, _lock: lock })
    }

    /// Makes what was copied the kept export, now or else at a [retry](Self::retry).
    pub(super) fn keep<R>(&mut self, copied: Copying<R>, layout: Layout) {
        let outcome = copied
            .copy
            .and_then(|mut draft| self.commit(&draft, &layout).map_err(|cause| draft.spill(cause)));
        self.unwritten = outcome.err().and_then(|Spilled { cause, bytes }| {
            tracing::error!(
                "cannot keep a copy of the export in {}, so a restart may go back to an earlier one: {cause}",
                self.folder.display()
            );
            Some(Unwritten { layout, snapshot: bytes? })
        });
    }

    /// Writes the export in use, if that has failed so far.
    pub(super) fn retry(&mut self) {
        let Some(Unwritten { layout, snapshot }) = &self.unwritten else { return };
        let outcome = self.draft().and_then(|mut draft| {
            draft.file.write_all(snapshot)?;
            self.commit(&draft, layout)
        });
        if outcome.is_ok() {
            self.unwritten = None;
            tracing::info!("a copy of the export in use is kept again");
        }
    }

    /// The manifest goes last, so a crash leaves a whole export.
    fn commit(&self, draft: &Draft, layout: &Layout) -> io::Result<()> {
        let parts = layout.parts.iter().map(|(name, bytes)| (name.as_str(), bytes));
        let mut small = Vec::new();
        for (name, bytes) in parts.chain([(Manifest::FILE_NAME, &layout.manifest)]) {
            let mut file = NamedTempFile::new_in(&self.folder)?;
            file.write_all(bytes)?;
            small.push((name, file));
        }
        let mut files = vec![(layout.snapshot_name.as_str(), &draft.file)];
        files.extend(small.iter().map(|(name, file)| (*name, file)));
        for (name, file) in &files {
            file.as_file().sync_all()?;
            fs::rename(file.path(), self.folder.join(name))?;
        }
        for entry in fs::read_dir(&self.folder)?.flatten() {
            if files.iter().map(|it| it.0).chain([LOCK]).all(|kept| entry.file_name() != kept) {
                // What stays is tried again with the next export.
                let _ = fs::remove_file(entry.path());
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Kept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kept").field("folder", &self.folder).finish_non_exhaustive()
    }
}

impl Draft {
    fn spill(&mut self, cause: io::Error) -> Spilled {
        let (mut bytes, mut file) = (Vec::new(), self.file.as_file());
        let read = file.rewind().and_then(|()| file.take(self.length).read_to_end(&mut bytes));
        Spilled { cause, bytes: read.is_ok_and(|it| it as u64 == self.length).then_some(bytes) }
    }
}

impl<R: Read> Read for Copying<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.from.read(buffer)?;
        if let Ok(draft) = &mut self.copy {
            match draft.file.write_all(&buffer[..count]) {
                Ok(()) => draft.length += count as u64,
                Err(cause) => self.copy = Err(draft.spill(cause)),
            }
        }
        if let Err(Spilled { bytes: Some(bytes), .. }) = &mut self.copy {
            bytes.extend(&buffer[..count]);
        }
        Ok(count)
    }
}
