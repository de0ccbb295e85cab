//! Keeps up with the gateway's keys and sign-outs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use sitepass_environment::Given;
use sitepass_feed::Source;
use sitepass_resolver::{CookieError, CookieReader};
use tempfile::NamedTempFile;

use crate::Error;

/// How often all sign-outs are fetched, in case the gateway itself learned of one late.
const FETCH_ALL_EVERY: Duration = Duration::from_mins(1);
/// In between, those of so many seconds are.
const RECENT: u32 = 300;
/// The copy of the sign-outs, in the service's folder.
const COPY: &str = "sign-outs.json";

/// Gives `take` the text of the `keys` as it is now.
pub(crate) fn with_keys<T>(
    keys: &Given,
    take: impl FnOnce(&str) -> Result<T, CookieError>,
) -> Result<T, Error> {
    let taken = take(&keys.read_key().map_err(Error::new)?);
    taken.map_err(|why| Error::new(format!("{}: {why}", keys.place().display())))
}

/// Takes a rotation of the `keys`. It fails while the gateway has one that is not among them.
pub(crate) fn reload_keys(reader: &CookieReader, keys: &Given) -> Result<(), Error> {
    with_keys(keys, |text| reader.replace_keys(text))?;
    if reader.lacks_key() {
        let why = "lacks a key that the gateway has, so readers are not recognised once that signs";
        return Err(Error::new(format!("{} {why}", keys.place().display())));
    }
    Ok(())
}

/// Tells a reader of a gateway's sign-outs, and keeps a copy of them for the next start.
pub(crate) struct SignOuts {
    reader: Arc<CookieReader>,
    gateway: Source,
    folder: PathBuf,
    fetched_all_at: Option<Instant>,
    /// The last answer that the copy includes.
    copied: Vec<u8>,
}

impl SignOuts {
    /// Tells `reader` of those in the copy in `folder`.
    pub(crate) fn open(reader: Arc<CookieReader>, gateway: Source, folder: &Path) -> Self {
        let path = folder.join(COPY);
        let learned = match std::fs::read(&path) {
            Ok(copy) => reader.learn_sign_outs(&copy, SystemTime::now()).map_err(Error::new),
            Err(why) if why.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(why) => Err(Error::new(why)),
        };
        if let Err(why) = learned {
            tracing::warn!("passing over {}: {why}", path.display());
        }
        Self { reader, gateway, folder: folder.into(), fetched_all_at: None, copied: Vec::new() }
    }

    pub(crate) fn catch_up(&mut self) -> Result<(), Error> {
        let has_all = self.fetched_all_at.is_some_and(|at| at.elapsed() < FETCH_ALL_EVERY);
        let token = self.reader.sign_outs_token(SystemTime::now());
        let answer = self.gateway.sign_outs(&token, has_all.then_some(RECENT));
        let (answer, refusal) = answer.map_err(Error::of_feed)?;
        let learned = self.learn(answer);
        refusal.map_or(learned, |why| Err(Error::of_feed(why)))?;
        if !has_all {
            self.fetched_all_at = Some(Instant::now());
        }
        Ok(())
    }

    fn learn(&mut self, answer: Vec<u8>) -> Result<(), Error> {
        let learned = self.reader.learn_sign_outs(&answer, SystemTime::now());
        learned.map_err(|why| Error::new(format!("{}/sign-outs: {why}", self.gateway)))?;
        if answer != self.copied {
            self.write_copy().map_err(|why| {
                Error::new(format!("cannot keep a copy in {}: {why}", self.folder.display()))
            })?;
            self.copied = answer;
        }
        Ok(())
    }

    fn write_copy(&self) -> io::Result<()> {
        let mut file = NamedTempFile::new_in(&self.folder)?;
        file.write_all(&serde_json::to_vec(&self.reader.learned())?)?;
        file.as_file().sync_all()?;
        file.persist(self.folder.join(COPY))?;
        Ok(())
    }
}
