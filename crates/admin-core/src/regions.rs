//! Keeps an admin server's file of regions up to date.

use std::time::Duration;

use sitepass_jobs::Job;
use sitepass_resolver::RegionFile;

/// The job that reads `file` again when it is replaced.
pub(crate) fn job(file: RegionFile) -> Job {
    Job::new("follow_regions", move || {
        file.refresh()?;
        Ok(Duration::from_secs(5))
    })
}
