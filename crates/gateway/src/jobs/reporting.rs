//! Tells the admin server which export this gateway has, so that staff can see it.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sitepass_feed::Source;
use sitepass_jobs::Job;
use sitepass_resolver::format::{GatewayReport, Manifest};

use crate::gateway::repeating;

const LOOK_EVERY: Duration = Duration::from_millis(500);
/// How often it reports while its export stays the same.
const HEARTBEAT: Duration = Duration::from_secs(5);
/// The pause after an answer from a server that takes no reports, such as a plain web server.
const ASK_AGAIN_AFTER: Duration = Duration::from_mins(1);

/// Reports the export that a [`Follower`](super::Follower) has in use.
#[derive(Debug)]
pub struct Reporter {
    pub(super) admin: Source,
    /// Whether the exports come from `admin`.
    pub(super) is_source: bool,
    pub(super) in_use: Arc<Mutex<Option<Manifest>>>,
}

impl Reporter {
    /// The job that reports it, for the gateway called `name`.
    pub fn into_job(self, name: String) -> Job {
        let mut told: Option<(Instant, GatewayReport)> = None;
        // Following the exports logs it if the admin server cannot be reached.
        repeating("report_export", Duration::from_secs(1), move || {
            let in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let report = in_use.map(|manifest| GatewayReport {
                name: name.clone(),
                revision: manifest.revision,
                rank: self.is_source.then(|| manifest.place()),
                public_key: manifest.public_key,
            });
            let is_due = |report: &GatewayReport| {
                told.as_ref().is_none_or(|(at, known)| known != report || at.elapsed() >= HEARTBEAT)
            };
            if let Some(report) = report.filter(is_due) {
                if !self.admin.send_report(&report)? {
                    return Ok(ASK_AGAIN_AFTER);
                }
                told = Some((Instant::now(), report));
            }
            Ok(LOOK_EVERY)
        })
    }
}
