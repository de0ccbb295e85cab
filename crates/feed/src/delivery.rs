//! Sends the spool to an admin server, in pieces that a web server in front of that lets through.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use crate::spool::{self, Parcel};

use super::source::{Sent, Source};
use crate::Error;

/// The most bytes in a request at first: half of what nginx takes by default.
const PIECE_LIMIT: usize = 512 << 10;

/// Sends one folder's files.
#[derive(Debug)]
pub struct Delivery {
    folder: PathBuf,
    admin: Source,
    /// It is lowered whenever a request is too large.
    piece_limit: usize,
    /// The file that failed last. The next round starts after it, so that it holds up no other.
    failed: Option<PathBuf>,
    /// How far each file has got that is partly sent.
    progress: HashMap<PathBuf, Progress>,
}

#[derive(Debug, Default)]
struct Progress {
    bytes: usize,
    /// Whether a line was left out, as too large even on its own.
    has_gap: bool,
}

fn failed(why: io::Error) -> Error {
    Error::Source(why.to_string())
}

impl Delivery {
    /// One that sends the spool in `folder` to `admin`.
    pub fn new(folder: PathBuf, admin: Source) -> Self {
        Self { folder, admin, piece_limit: PIECE_LIMIT, failed: None, progress: HashMap::new() }
    }

    /// Sends the files that are ready, until one fails.
    pub fn round(&mut self) -> Result<(), Error> {
        let mut paths = spool::ready(&self.folder).map_err(failed)?;
        self.progress.retain(|path, _| paths.binary_search(path).is_ok());
        let tried = paths.partition_point(|path| Some(path) <= self.failed.as_ref());
        paths.rotate_left(tried);
        self.failed = None;
        for path in paths {
            self.send(&path).inspect_err(|_| self.failed = Some(path))?;
        }
        Ok(())
    }

    fn send(&mut self, path: &Path) -> Result<(), Error> {
        let Some(parcel) = Parcel::read(path).map_err(failed)? else { return Ok(()) };
        let progress = self.progress.entry(path.into()).or_default();
        while let Some(rest @ [_, ..]) = parcel.lines().get(progress.bytes..) {
            let piece = first_lines(rest, self.piece_limit);
            match self.admin.send_usage(piece)? {
                Sent::Stored => {}
                Sent::TooLarge if first_lines(piece, 0).len() < piece.len() => {
                    self.piece_limit = piece.len() / 2;
                    continue;
                }
                Sent::TooLarge => progress.has_gap = true,
            }
            progress.bytes += piece.len();
        }
        let gap = progress.has_gap.then_some("a web server refuses a line of it as too large");
        parcel.finish(gap).map_err(failed)
    }
}

/// As many whole lines as `limit` bytes hold, and at least one.
fn first_lines(lines: &[u8], limit: usize) -> &[u8] {
    let mut length = 0;
    for line in lines.split_inclusive(|&byte| byte == b'\n') {
        if length > 0 && length + line.len() > limit {
            break;
        }
        length += line.len();
    }
    &lines[..length]
}
