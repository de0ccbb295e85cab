//! Calls that the commands are about to leave.

use std::sync::LazyLock;

use actix_web::web::Data;
use sitepass_jobs::{Job, Runner};

use crate::{Follower, Gateway, Source};

/// What [`words`](crate::words) gives.
pub static WORDS: LazyLock<String> = LazyLock::new(|| crate::words().unwrap_or_default());

fn detach(gateway: &Gateway, jobs: Vec<Job>) {
    let mut runner = Runner::new(gateway.job_metrics());
    if let Err(why) = runner.start_all(jobs) {
        tracing::error!("cannot start a job: {why}");
    }
    std::mem::forget(runner);
}

impl Follower {
    /// Runs [its job](Self::into_job) until the process ends.
    pub fn run(self, gateway: &Data<Gateway>) {
        detach(gateway, vec![self.into_job(gateway)]);
    }
}

impl Gateway {
    /// Runs [its jobs](Self::jobs) until the process ends.
    pub fn keep_recording(gateway: &Data<Self>, admin: Option<Source>) {
        detach(gateway, Self::jobs(gateway, admin));
    }
}
