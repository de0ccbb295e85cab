//! What a gateway does between requests: it learns of new keys and of sign-outs, and erases what has expired.

use std::sync::atomic::Ordering;

use sitepass_installation::with_causes;

use super::peers::secret_of_counts;
use super::state::Gateway;
use crate::error::Error;
use crate::time::{DAY, MINUTE};

/// How long an expired remote account can still be renewed, and keeps its name.
const RENEWABLE_FOR: i64 = 90 * DAY;
const PURGE_EVERY: i64 = 10 * MINUTE;

impl Gateway {
    /// Catches up with other gateways and with the files of keys, as its job `maintain` does every second.
    pub fn tend(&self) {
        // It has logged any failure.
        let _ = self.maintain();
    }

    /// The same. It logs a failure only when that begins.
    pub(crate) fn maintain(&self) -> Result<(), Error> {
        let keys = self.reload_keys();
        self.store.retry();
        self.metrics.download_tally_bytes.set(self.downloads.bytes() as i64);
        let now = self.now();
        self.sessions.sign_outs.catch_up(&self.store, now)?;
        if now - self.purged_at.load(Ordering::Relaxed) >= PURGE_EVERY {
            self.purged_at.store(now, Ordering::Relaxed);
            self.sessions.sign_outs.forget_expired(now);
            self.setup.installation.note_databases();
            self.seats.forget_idle(now);
            self.downloads.forget_idle(now);
            self.store.run(|store| store.erase_expired(now, now - RENEWABLE_FOR))?;
        }
        self.watch_peers(now)?;
        keys
    }

    fn reload_keys(&self) -> Result<(), Error> {
        let installation = &self.setup.installation;
        let cookies = self.sessions.reload_keys(installation).and_then(|()| {
            secret_of_counts(installation).map(|secret| self.peers.counts.set_secret(secret))
        });
        let read =
            cookies.and(self.federation.iter().try_for_each(|it| it.party.tend(installation)));
        if let (Err(why), 0) = (&read, self.metrics.keys_unreadable.set(read.is_err().into())) {
            tracing::warn!("keeping the keys in use: {}", with_causes(why));
        }
        Ok(read?)
    }
}
