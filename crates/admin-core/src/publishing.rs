//! Publishes an export of each new revision in this server's folder, and then finds its conflicts.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use actix_web::web::Data;
use sitepass_console::Console;
use sitepass_export::{Error, Guard, SigningKey, export, report};
use sitepass_installation::ExportSettings;
use sitepass_jobs::{Backoff, Job};
use sitepass_persistence::Registry;

/// The folder, within the data folder, that a server publishes in.
pub const EXPORT_FOLDER: &str = "export";
/// How often the registry is asked for its revision.
const POLL_EVERY: Duration = Duration::from_millis(100);
/// Conflicts change with the date, as well as with each revision.
const CONFLICTS_EVERY: Duration = Duration::from_mins(1);

pub(crate) struct Publisher {
    pub(crate) registry: Registry,
    pub(crate) console: Data<Console>,
    pub(crate) folder: PathBuf,
    pub(crate) key: SigningKey,
    pub(crate) settings: ExportSettings,
    /// The revision that was last published or held.
    pub(crate) weighed: Option<i64>,
}

impl Publisher {
    /// Publishes the latest revision, whoever made it, and tells whether that was new.
    pub(crate) fn catch_up(&mut self) -> Result<bool, Error> {
        let revision = self.registry.read(|reading| reading.revision())?;
        let is_new = self.weighed != Some(revision);
        if is_new {
            self.weighed = Some(self.publish(revision)?);
        }
        Ok(is_new)
    }

    /// Exports the registry, or asks staff to confirm that, and gives the revision that was weighed.
    fn publish(&self, revision: i64) -> Result<i64, Error> {
        let ExportSettings { keep, guard_percent: percent, guard_sites: sites } = self.settings;
        let (now, guard) = (SystemTime::now(), Some(Guard { percent, sites }));
        let options = sitepass_export::Options { now, with: Vec::new(), day: None, guard, keep };
        match export(&self.registry, &self.key, &self.folder, &options) {
            Err(Error::Held(hold)) => {
                tracing::warn!(
                    "publishing waits for staff to confirm it in the console: {}",
                    hold.cause
                );
                self.console.set_hold(Some(*hold));
                Ok(revision)
            }
            outcome => {
                let summary = outcome?;
                self.console.set_hold(None);
                summary.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
                report(&self.registry, summary.revision, &self.folder, now)?;
                tracing::info!(revision = summary.revision, "published an export");
                Ok(summary.revision.cast_signed())
            }
        }
    }

    /// Both run on every server, as each has its own folder and console. They are two, as a suspension
    /// must not wait for the conflicts of the change before.
    pub(crate) fn into_jobs(mut self) -> [Job; 2] {
        let (console, mut is_starting) = (self.console.clone(), true);
        let conflicts = Job::new("find_conflicts", move || {
            // The first export comes first, and wakes this job.
            if !std::mem::take(&mut is_starting) {
                console.refresh_conflicts()?;
            }
            Ok(CONFLICTS_EVERY)
        });
        let waker = conflicts.waker();
        let publish = Job::new("publish", move || {
            if self.catch_up()? {
                waker.wake();
            }
            Ok(POLL_EVERY)
        });
        [
            conflicts.on_failure(|why| tracing::error!("cannot look for conflicts: {why}")),
            publish
                .backoff(Backoff::up_to(Duration::from_secs(10)))
                .on_failure(|why| tracing::error!("cannot publish an export: {why}")),
        ]
    }
}
