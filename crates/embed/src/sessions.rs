//! Keeps up with the gateway's keys and sign-outs.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use sitepass_feed::Source;
use sitepass_resolver::CookieReader;

use crate::Error;
use crate::config::Gateway;

/// How often all sign-outs are fetched, in case the gateway itself learned of one late.
const FETCH_ALL_EVERY: Duration = Duration::from_mins(1);
/// In between, those of so many seconds are.
const RECENT: u32 = 300;

pub(crate) struct Sessions {
    pub(crate) reader: CookieReader,
    key_file: PathBuf,
    gateway: Source,
    fetched_all_at: Mutex<Option<Instant>>,
}

fn read_keys(path: &Path) -> Result<String, Error> {
    fs::read_to_string(path)
        .map_err(|why| Error::new(format!("cannot read {}: {why}", path.display())))
}

impl Sessions {
    pub(crate) fn open(config: Gateway) -> Result<Self, Error> {
        let gateway =
            Source::new(format!("{}/v1", config.url).into(), None).ok().filter(Source::is_url);
        Ok(Self {
            gateway: gateway.ok_or_else(|| {
                Error::new("give the gateway's http or https URL, with no user or query")
            })?,
            reader: CookieReader::new(&read_keys(&config.cookie_keys)?).map_err(Error::new)?,
            key_file: config.cookie_keys,
            fetched_all_at: Mutex::default(),
        })
    }

    /// Reads the keys and the sign-outs again. What cannot be read stays as it was.
    pub(crate) fn catch_up(&self) -> Result<(), Error> {
        let keys = read_keys(&self.key_file)
            .and_then(|it| self.reader.replace_keys(&it).map_err(Error::new));
        let mut fetched_all_at = self.fetched_all_at.lock().unwrap_or_else(PoisonError::into_inner);
        let within =
            fetched_all_at.is_some_and(|at| at.elapsed() < FETCH_ALL_EVERY).then_some(RECENT);
        let token = self.reader.sign_outs_token(SystemTime::now());
        let answer = self.gateway.sign_outs(&token, within).map_err(Error::of_feed)?;
        self.reader.learn_sign_outs(&answer, SystemTime::now()).map_err(Error::new)?;
        if within.is_none() {
            *fetched_all_at = Some(Instant::now());
        }
        keys
    }
}
