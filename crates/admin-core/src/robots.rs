//! Reads COUNTER's list of robots, and keeps the registry's fresh.

use std::io;
use std::path::Path;
use std::time::Duration;

use sitepass_installation::with_causes;
use sitepass_jobs::{Backoff, Job};
use sitepass_persistence::Registry;

use crate::author::now;
use crate::fetch::{FetchError, fetch};

/// The most bytes in a list.
const SIZE_LIMIT: u64 = 4 << 20;
/// How often a server looks whether the list is due.
const CHECK_EVERY: Duration = Duration::from_mins(10);
/// The longest pause after a failure.
const RETRY_WITHIN: Duration = Duration::from_hours(1);

/// The text of the list at `place`, which is a file or a URL.
pub fn read(place: &Path) -> Result<String, FetchError> {
    let text = String::from_utf8(fetch(place, SIZE_LIMIT)?);
    Ok(text.map_err(|why| io::Error::new(io::ErrorKind::InvalidData, why))?)
}

/// Fetches the list from `url` whenever that is due. Every server tries, as one may be cut off from it.
pub(crate) fn job(registry: Registry, url: String) -> Job {
    let job = Job::new("refresh_robots", move || {
        // The URL may hold a secret.
        let fetch =
            || read(url.as_ref()).map_err(|why| with_causes(&why).replace(&url, "robots_url"));
        sitepass_stats::refresh_robots(&registry, &url, now(), fetch)?;
        Ok(CHECK_EVERY)
    });
    job.backoff(Backoff::up_to(RETRY_WITHIN))
        .on_failure(|why| tracing::warn!("cannot refresh the list of robots: {why}"))
}
