//! The folder in which a gateway's events wait for the registry.
//!
//! Events are added to `NAME.open`, which its writer keeps locked. It then becomes `NAME.jsonl`, and
//! is removed only once the registry has it. If it is delivered twice, its ids tell. One that cannot
//! be delivered whole becomes `NAME.set-aside`.

mod parcel;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

pub use parcel::Parcel;
pub use parcel::gunzip;

/// Its name in a data folder.
pub const FOLDER: &str = "spool";
/// A file is closed once it has this many bytes.
const FULL: u64 = 4 << 20;
/// The most bytes that a closed file can have.
pub const FILE_LIMIT: usize = 64 << 20;
/// A file is closed after this many seconds, unless many others are already waiting.
const CLOSE_AFTER: i64 = 2;
const MANY: usize = 16;
/// How long after its last line a file should have gone.
pub const OVERDUE: Duration = Duration::from_mins(10);
const SET_ASIDE: &str = "set-aside";

fn files(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    paths.sort();
    Ok(paths)
}

/// The files that are ready to deliver, oldest first. Those that a killed gateway left open are
/// closed first, less any line that was cut short.
pub fn ready(folder: &Path) -> io::Result<Vec<PathBuf>> {
    for path in files(folder, "open")? {
        // One that cannot be closed holds up no other, and `doctor` tells of it.
        let _ = close_abandoned(&path);
    }
    files(folder, "jsonl")
}

fn close_abandoned(path: &Path) -> io::Result<()> {
    let file = File::options().append(true).open(path)?;
    // Its writer locks it before the first byte.
    if file.metadata()?.len() > 0 && file.try_lock().is_ok() {
        let end = fs::read(path)?.iter().rposition(|&byte| byte == b'\n');
        file.set_len(end.map_or(0, |at| at as u64 + 1))?;
        fs::rename(path, path.with_extension("jsonl"))?;
    }
    Ok(())
}

/// The files that have been set aside.
pub fn set_aside(folder: &Path) -> io::Result<Vec<PathBuf>> {
    files(folder, SET_ASIDE)
}

/// The files that should have been delivered by `now`, oldest first.
pub fn overdue(folder: &Path, now: SystemTime) -> io::Result<Vec<PathBuf>> {
    let mut paths = [files(folder, "jsonl")?, files(folder, "open")?].concat();
    paths.retain(|path| {
        let written =
            fs::metadata(path).ok().filter(|it| it.len() > 0).and_then(|it| it.modified().ok());
        written.and_then(|at| now.duration_since(at).ok()).is_some_and(|age| age > OVERDUE)
    });
    paths.sort();
    Ok(paths)
}

/// Removes a file that the registry has, unless another who delivered it already did.
pub fn remove(path: &Path) -> io::Result<()> {
    unless_gone(fs::remove_file(path))
}

fn unless_gone(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|why| if why.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(why) })
}

/// Adds events to a spool.
#[derive(Debug)]
pub struct Writer {
    folder: PathBuf,
    /// What tells its files from those of other gateways.
    name: String,
    limit: u64,
    opened: u64,
    /// The file that is being added to, and the second at which it was made.
    open: Option<(File, PathBuf, i64)>,
    /// The bytes in the folder, as last seen.
    size: u64,
}

impl Writer {
    /// A writer that lets `folder` grow to `limit` bytes.
    pub fn new(folder: PathBuf, name: String, limit: u64) -> Self {
        Self { folder, name, limit, opened: 0, open: None, size: 0 }
    }

    /// The bytes that were waiting when it was last [tended](Self::tend).
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Moves as many of `lines` to the disk as there is room for. It fails if any are left.
    pub fn take(&mut self, lines: &mut Vec<u8>, now: i64) -> io::Result<()> {
        while !lines.is_empty() {
            let room = usize::try_from(self.limit.saturating_sub(self.size)).unwrap_or(usize::MAX);
            let fitting = lines.iter().take(room).rposition(|&byte| byte == b'\n');
            let length = fitting.map_or(lines.len(), |at| at + 1);
            self.append(&lines[..length], now)?;
            lines.drain(..length);
        }
        Ok(())
    }

    /// Puts whole lines on the disk, or on an error none of them.
    pub fn append(&mut self, lines: &[u8], now: i64) -> io::Result<()> {
        if self.size + lines.len() as u64 > self.limit {
            return Err(io::Error::new(
                io::ErrorKind::QuotaExceeded,
                "the spool is full; see spool_megabytes",
            ));
        }
        let (file, ..) = match &mut self.open {
            Some(open) => open,
            none => {
                self.opened += 1;
                let path =
                    self.folder.join(format!("{now:012}-{}-{}.open", self.name, self.opened));
                let file = File::options().append(true).create_new(true).open(&path)?;
                file.lock()?;
                none.insert((file, path, now))
            }
        };
        let length = file.metadata()?.len();
        file.write_all(lines)
            .and_then(|()| file.sync_data())
            .inspect_err(|_| drop(file.set_len(length)))?;
        self.size += lines.len() as u64;
        if length + lines.len() as u64 >= FULL {
            // The lines are safe either way.
            let _ = self.close();
        }
        Ok(())
    }

    /// Closes the file if it is due. While nothing is delivered, files grow rather than multiply.
    pub fn tend(&mut self, now: i64) -> io::Result<()> {
        let (waiting, aside) = (files(&self.folder, "jsonl")?, set_aside(&self.folder)?);
        let all = waiting.iter().chain(&aside).chain(self.open.iter().map(|it| &it.1));
        self.size = all.filter_map(|path| fs::metadata(path).ok()).map(|it| it.len()).sum();
        let close_after = if waiting.len() < MANY { CLOSE_AFTER } else { 3_600 };
        if self.open.as_ref().is_some_and(|it| now - it.2 >= close_after) {
            self.close()
        } else {
            Ok(())
        }
    }

    /// Makes what has been added ready to deliver.
    pub fn close(&mut self) -> io::Result<()> {
        self.open
            .take()
            .map_or(Ok(()), |(_lock, path, _)| fs::rename(&path, path.with_extension("jsonl")))
    }
}
