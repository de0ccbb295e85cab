//! The one way to the runtime store, which keeps readers from waiting for one that does not answer.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use prometheus_client::metrics::gauge::Gauge;
use sitepass_installation::{Installation, with_causes};
use sitepass_persistence::Error;
use sitepass_persistence::runtime::Store;

use crate::error;
use crate::metrics::Metrics;

/// The store, behind a circuit breaker.
pub(crate) struct GuardedStore {
    /// Or else why it is lost. A new one would have forgotten who has signed out.
    store: Result<Store, String>,
    /// From a call that has timed out until a ping is answered.
    is_unreachable: AtomicBool,
    is_down: Gauge,
}

impl GuardedStore {
    pub(crate) fn open(
        installation: &Installation,
        metrics: &Metrics,
    ) -> Result<Self, error::Error> {
        let store = match installation.runtime_url() {
            Err(lost @ sitepass_installation::Error::Lost { .. }) => {
                Err(format!("{lost}; then restart the gateway"))
            }
            url => Ok(Store::at(&url?)?),
        };
        Ok(Self { store, is_unreachable: false.into(), is_down: metrics.store_down.clone() })
    }

    /// Runs `work` on the runtime store, or fails at once while that is unreachable.
    pub(crate) fn run<T>(&self, work: impl FnOnce(&Store) -> Result<T, Error>) -> Result<T, Error> {
        if self.is_unreachable.load(Relaxed) {
            return Err(Error::Unavailable("it has yet to answer again".into()));
        }
        self.run_waiting(work)
    }

    /// Runs `work` even then, for a caller whom no reader waits for. It logs when the store stops
    /// working, and when it works again.
    pub(crate) fn run_waiting<T>(
        &self,
        work: impl FnOnce(&Store) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let result = self.store.as_ref().map_err(|why| Error::Connect(why.clone())).and_then(work);
        self.note_outcome(result.as_ref().err());
        result
    }

    fn note_outcome(&self, failure: Option<&Error>) {
        if let Some(Error::Unavailable(_)) = failure {
            self.is_unreachable.store(true, Relaxed);
        }
        let is_down = failure.is_some() || self.is_unreachable.load(Relaxed);
        match (failure, self.is_down.set(is_down.into())) {
            (Some(why), 0) => {
                tracing::warn!("seats and remote accounts are unavailable: {}", with_causes(why))
            }
            (None, 1) if !is_down => tracing::info!("the runtime store is working again"),
            _ => {}
        }
    }

    /// Lets readers use the store again, if it was unreachable and now answers.
    pub(crate) fn retry(&self) {
        let Self { store, is_unreachable, .. } = self;
        if is_unreachable.load(Relaxed) && store.as_ref().is_ok_and(|it| it.ping().is_ok()) {
            is_unreachable.store(false, Relaxed);
        }
    }
}
