//! What the console last saw of publishing. Metrics and warnings come from here, so that they are given
//! while the registry is down too.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use sitepass_export::Delay;
use sitepass_persistence::{Error, Registry};

/// A registry that has not answered for this long may keep its next reader waiting.
const FRESH_FOR: Duration = Duration::from_secs(2);

/// How this server's own part in publishing fares.
#[derive(Debug, Clone, Copy, Default)]
pub enum OwnPublishing {
    /// Its last attempts succeeded.
    #[default]
    Working,
    /// It cannot publish, or cannot copy exports to its folder.
    Failing {
        /// The revision that its folder has.
        revision: i64,
    },
}

#[derive(Default)]
pub(crate) struct PublishingWatch(Mutex<Seen>);

#[derive(Clone, Copy, Default)]
pub(crate) struct Seen {
    pub(crate) own: OwnPublishing,
    pub(crate) is_held: bool,
    /// Whether any running server cannot publish.
    pub(crate) is_failing: bool,
    /// When the oldest change was made that the registry's export or this server's folder lacks.
    pub(crate) waiting_since: Option<DateTime<Utc>>,
    at: Option<Instant>,
}

impl PublishingWatch {
    fn lock(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn last(&self) -> Seen {
        *self.lock()
    }

    pub(crate) fn set_own(&self, own: OwnPublishing) {
        self.lock().own = own;
    }

    /// Reads the registry again.
    pub(crate) fn look(&self, registry: &Registry, now: DateTime<Utc>) -> Result<(), Error> {
        let own = self.last().own;
        let (delay, own_since) = registry.read(|reading| {
            let own_since = match own {
                OwnPublishing::Working => None,
                OwnPublishing::Failing { revision } => reading.first_change_after(revision)?,
            };
            Ok::<_, Error>((Delay::read(reading, now)?, own_since.map(|at| at.and_utc())))
        })?;
        let mut seen = self.lock();
        *seen = Seen {
            own: seen.own,
            is_held: delay.held_because.is_some(),
            is_failing: !delay.failures.is_empty(),
            waiting_since: delay.since.into_iter().chain(own_since).min(),
            at: Some(Instant::now()),
        };
        Ok(())
    }

    /// As it is now or, if the registry has stopped answering, as it last was.
    pub(crate) fn latest(&self, registry: &Registry, now: DateTime<Utc>) -> Seen {
        if self.last().at.is_none_or(|at| at.elapsed() < FRESH_FOR) {
            // The job that watches publishing reports such a failure.
            let _ = self.look(registry, now);
        }
        self.last()
    }
}
