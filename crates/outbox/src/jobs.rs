//! The outbox's work, as jobs for a runner.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use sitepass_jobs::{Backoff, Job};

use crate::outbox::Outbox;

/// The pause after finding nothing due.
const IDLE_PAUSE: Duration = Duration::from_millis(500);

impl Outbox {
    /// `expire_messages`, and `deliver_CHANNEL` for each channel, so that a service which is down
    /// holds up no other. Every server may deliver, as each message is claimed.
    pub fn jobs(self, clock: fn() -> SystemTime) -> Vec<Job> {
        let now = move || DateTime::<Utc>::from(clock()).timestamp();
        let deliveries = self.channels().map(|channel| {
            let (outbox, channel) = (self.clone(), channel.to_owned());
            Job::new(format!("deliver_{channel}"), move || {
                Ok(if outbox.deliver_next(&channel, &now)? { Duration::ZERO } else { IDLE_PAUSE })
            })
            .backoff(Backoff::up_to(Duration::from_secs(5)))
            .on_failure(|why| tracing::error!("cannot use the outbox: {why}"))
        });
        let mut jobs: Vec<_> = deliveries.collect();
        let expiry = Job::new("expire_messages", move || {
            self.expire(now())?;
            Ok(Duration::from_mins(1))
        });
        jobs.push(expiry.once_across_servers());
        jobs
    }
}
