//! Shows each planned move on its customer once the day has come.

use std::time::Duration;

use sitepass_jobs::Job;
use sitepass_persistence::{Error, Registry};

use crate::author::server_author;

/// How long after midnight a customer may still show yesterday's parent, type or codes.
const PAUSE: Duration = Duration::from_secs(300);

pub(crate) fn job(registry: Registry) -> Job {
    let job = Job::new("apply_planned_changes", move || {
        let author = server_author("planned change");
        if registry.read(|reading| reading.has_changes_due(author.at))? {
            registry.write::<_, Error>(&author, |writing| writing.apply_changes_due())?;
        }
        Ok(PAUSE)
    });
    job.once_across_servers()
}
