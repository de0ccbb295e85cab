//! The background work of the accounts and of each product, as jobs for a runner.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use rand_core::CryptoRng;
use sitepass_installation::{Installation, Place};
use sitepass_jobs::{Backoff, Job};

use crate::identity::Identity;
use crate::membership::partners::Schedule;

/// The pause between looks for a change that another installation should soon hear of.
const POLL_PAUSE: Duration = Duration::from_millis(500);
const POLL_BACKOFF: Backoff = Backoff::up_to(Duration::from_secs(5));
const UPKEEP_PAUSE: Duration = Duration::from_mins(1);

impl Identity {
    /// The [outbox's](Self::outbox) jobs; `reload_identity_keys`, which reads the data folder at
    /// `place`; `maintain_accounts`; `exchange_rules`; and for a home `publish_profiles`.
    pub fn jobs(
        self: &Arc<Self>,
        place: Place,
        clock: fn() -> SystemTime,
        rng: fn() -> Box<dyn CryptoRng>,
    ) -> Vec<Job> {
        let now = move || DateTime::<Utc>::from(clock()).timestamp();

        let identity = self.clone();
        let keys = Job::new("reload_identity_keys", move || {
            identity.realm().reload_keys(&Installation::at(place.clone())?)?;
            Ok(UPKEEP_PAUSE)
        });

        let identity = self.clone();
        let upkeep = Job::new("maintain_accounts", move || {
            identity.accounts().maintain(now(), &mut *rng())?;
            Ok(UPKEEP_PAUSE)
        })
        .on_failure(|why| tracing::error!("cannot do the timed jobs for individuals: {why}"));

        let (identity, mut schedule) = (self.clone(), Schedule::default());
        let rules = Job::new("exchange_rules", move || {
            identity.partners().exchange_due(&mut schedule, now)?;
            Ok(POLL_PAUSE)
        })
        .backoff(POLL_BACKOFF)
        .on_failure(|why| tracing::error!("cannot exchange rules with a partner: {why}"));

        let profiles = self.home.clone().map(|home| {
            Job::new("publish_profiles", move || {
                home.publish(None, now(), &mut *rng())?;
                Ok(POLL_PAUSE)
            })
            .backoff(POLL_BACKOFF)
            .on_failure(|why| tracing::error!("cannot tell the hub of profiles: {why}"))
        });

        // Those that ask others run on every server, as one may be cut off where another is not.
        let own = [keys, upkeep.once_across_servers(), rules].into_iter().chain(profiles);
        self.outbox().jobs(clock).into_iter().chain(own).collect()
    }
}
