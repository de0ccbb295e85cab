//! The jobs that every gateway runs, and how often.

use std::path::PathBuf;
use std::time::Duration;

use actix_web::web::Data;
use sitepass_feed::{Delivery, Source};
use sitepass_installation::with_causes;
use sitepass_jobs::Job;

use crate::gateway::{Gateway, repeating};
use crate::usage::Recorder;
use crate::ways_in;

const MAINTAIN_EVERY: Duration = Duration::from_secs(1);
/// While visits come, they are counted in turns so short that no worker waits long for a core.
const COUNT_EVERY: Duration = Duration::from_millis(1);
const COUNT_WHEN_IDLE: Duration = Duration::from_millis(20);
const WRITE_EVERY: Duration = Duration::from_millis(250);
const SEND_EVERY: Duration = Duration::from_secs(1);

impl Gateway {
    /// Its jobs, but for [following exports](crate::Follower::into_job). With an `admin` server, one of
    /// them sends usage there. Once they are stopped, call [`write_usage`](Self::write_usage).
    pub fn jobs(gateway: &Data<Self>, admin: Option<Source>) -> Vec<Job> {
        let mut jobs = vec![maintain(gateway.clone())];
        if let Some(folder) = gateway.spool_folder() {
            jobs.extend([count_visits(gateway.clone()), write_usage(gateway.clone())]);
            jobs.extend(admin.map(|admin| send_usage(folder.into(), admin)));
        }
        jobs.extend(Self::follow_regions(gateway));
        jobs.extend(ways_in::ALL.iter().flat_map(|way| way.jobs(gateway)));
        jobs
    }

    /// Sends the spool to `admin` once more, if that is outside the data folder and so may end with
    /// this server. Call it last.
    pub fn hand_over_usage(&self, admin: Source) {
        let data_folder = self.setup.installation.folder();
        if let Some(folder) = self.spool_folder().filter(|it| !it.starts_with(data_folder))
            && let Err(why) = Delivery::new(folder.into(), admin).round()
        {
            tracing::warn!("usage is left in {}: {}", folder.display(), with_causes(&why));
        }
    }

    /// Where a runner counts their runs, for `/metrics`.
    pub fn job_metrics(&self) -> sitepass_jobs::Metrics {
        self.metrics.jobs.clone()
    }
}

fn maintain(gateway: Data<Gateway>) -> Job {
    repeating("maintain", MAINTAIN_EVERY, move || {
        gateway.maintain()?;
        Ok(MAINTAIN_EVERY)
    })
}

/// It is apart from writing, or while the disk is stuck the notes would keep each snapshot in memory.
fn count_visits(gateway: Data<Gateway>) -> Job {
    repeating("count_visits", COUNT_WHEN_IDLE, move || {
        let count = gateway.usage.as_ref().map_or(0, Recorder::count_visits);
        Ok(if count > 0 { COUNT_EVERY } else { COUNT_WHEN_IDLE })
    })
}

fn write_usage(gateway: Data<Gateway>) -> Job {
    repeating("write_usage", WRITE_EVERY, move || {
        gateway.usage.iter().try_for_each(|recorder| recorder.write(gateway.now(), false))?;
        Ok(WRITE_EVERY)
    })
}

fn send_usage(folder: PathBuf, admin: Source) -> Job {
    let (mut delivery, mut logged) = (Delivery::new(folder.clone(), admin), None);
    repeating("send_usage", SEND_EVERY, move || {
        let outcome = delivery.round();
        let failure = outcome.as_ref().err().map(|why| with_causes(why));
        if let Some(why) = failure.as_ref().filter(|_| failure != logged) {
            tracing::warn!("usage waits in {}: {why}", folder.display());
        }
        logged = failure;
        outcome?;
        Ok(SEND_EVERY)
    })
}
