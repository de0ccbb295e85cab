//! One file of a spool, on its way to the registry.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::{FILE_LIMIT, SET_ASIDE, unless_gone};
use crate::Event;

/// The lines of a file that can be delivered. If it holds anything else, it is set aside and not removed.
#[derive(Debug)]
pub struct Parcel {
    path: PathBuf,
    lines: Vec<u8>,
    is_damaged: bool,
}

impl Parcel {
    /// `None` if another has delivered it meanwhile.
    pub fn read(path: &Path) -> io::Result<Option<Self>> {
        let bytes = match fs::read(path) {
            Ok(bytes) => gunzip(&bytes).unwrap_or(bytes),
            Err(why) if why.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(why) => {
                return Err(io::Error::new(
                    why.kind(),
                    format!("cannot read {}: {why}", path.display()),
                ));
            }
        };
        let (mut lines, mut is_damaged) = (Vec::with_capacity(bytes.len()), false);
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            if line.len() <= Event::SIZE_LIMIT && !line.contains(&0) && str::from_utf8(line).is_ok()
            {
                lines.extend(line);
            } else {
                is_damaged = true;
            }
        }
        Ok(Some(Self { path: path.into(), lines, is_damaged }))
    }

    /// Its lines of text.
    pub fn lines(&self) -> &[u8] {
        &self.lines
    }

    /// Takes it out of the queue, once the registry has its lines. `gap` says why it lacks some, if it does.
    pub fn finish(self, gap: Option<&str>) -> io::Result<()> {
        let damage = self.is_damaged.then_some("a line of it is not text, or is over 64 KiB");
        let Some(why) = damage.or(gap) else { return super::remove(&self.path) };
        let aside = self.path.with_extension(SET_ASIDE);
        unless_gone(fs::rename(&self.path, &aside))?;
        tracing::warn!(
            "usage is set aside as {}, since {why}; its other lines are delivered",
            aside.display()
        );
        Ok(())
    }
}

/// What `bytes` hold, if they are a whole gzip file.
pub fn gunzip(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut all = Vec::new();
    MultiGzDecoder::new(bytes).take(FILE_LIMIT as u64).read_to_end(&mut all).ok()?;
    (all.len() < FILE_LIMIT).then_some(all)
}
