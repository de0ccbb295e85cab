//! The sessions that have ended.

use std::collections::HashMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{PoisonError, RwLock, RwLockWriteGuard};

use sitepass_persistence::Error;
use sitepass_resolver::cookie::{CookieId, SignOut};

use crate::store::GuardedStore;
use crate::time::MINUTE;

/// How far the clocks of two gateways may differ.
const SKEW: i64 = MINUTE;

/// A copy of the runtime store's sign-outs, so that no decision waits for the store.
#[derive(Default)]
pub(crate) struct SignOuts {
    /// Each with the time after which its cookie is void anyway.
    ended: RwLock<HashMap<CookieId, i64>>,
    read_at: AtomicI64,
}

impl SignOuts {
    pub(super) fn include(&self, session: &CookieId) -> bool {
        self.ended.read().unwrap_or_else(PoisonError::into_inner).contains_key(session)
    }

    /// Those whose cookies could still be good after `second`.
    pub(crate) fn lasting_beyond(&self, second: i64) -> Vec<SignOut> {
        let ended = self.ended.read().unwrap_or_else(PoisonError::into_inner);
        let lasting = ended.iter().filter(|(_, until)| **until > second);
        lasting.map(|(id, &until)| SignOut { session: hex::encode(id), until }).collect()
    }

    fn write(&self) -> RwLockWriteGuard<'_, HashMap<CookieId, i64>> {
        self.ended.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends a session whose cookie lasts at most `life` seconds more.
    pub(super) fn add(
        &self,
        store: &GuardedStore,
        session: CookieId,
        now: i64,
        life: i64,
    ) -> Result<(), Error> {
        let until = now + life + SKEW;
        self.write().insert(session, until);
        store.run(|store| store.sign_out(&hex::encode(session), now, until))
    }

    /// Learns of those at other gateways.
    pub(crate) fn catch_up(&self, store: &GuardedStore, now: i64) -> Result<(), Error> {
        let since = self.read_at.load(Ordering::Relaxed) - SKEW;
        let ended = store.run_waiting(|store| store.sign_outs(since))?;
        let parse =
            |(id, until): (String, i64)| Some((hex::decode(id).ok()?.try_into().ok()?, until));
        self.write().extend(ended.into_iter().filter_map(parse));
        self.read_at.store(now, Ordering::Relaxed);
        Ok(())
    }

    pub(crate) fn forget_expired(&self, now: i64) {
        self.write().retain(|_, until| *until > now);
    }
}
