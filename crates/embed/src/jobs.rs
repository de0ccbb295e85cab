//! The threads that keep a service up to date, and what is wrong with each.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::Error;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each has a thread of its own, so a server that hangs holds up no other. They end once this is dropped.
#[derive(Default)]
pub(crate) struct Jobs(Arc<Failures>);

/// That of each job whose last run failed.
#[derive(Default)]
struct Failures(Mutex<BTreeMap<&'static str, String>>);

impl Failures {
    /// It logs a failure only when that begins.
    fn note(&self, job: &'static str, outcome: Result<(), Error>) {
        let Err(why) = outcome.map_err(|why| why.to_string()) else {
            lock(&self.0).remove(job);
            return;
        };
        let earlier = lock(&self.0).insert(job, why.clone());
        // Following exports has its own log.
        if earlier.as_ref() != Some(&why) && job != Jobs::EXPORTS {
            tracing::warn!("{job}: {why}");
        }
    }
}

impl Jobs {
    pub(crate) const EXPORTS: &str = "exports";
    pub(crate) const SIGN_OUTS: &str = "sign-outs";

    /// Takes the `outcome` of a run that was made at the start.
    pub(crate) fn note(&self, job: &'static str, outcome: Result<(), Error>) {
        self.0.note(job, outcome);
    }

    /// Does `work` after each `pause`.
    pub(crate) fn repeat(
        &self,
        job: &'static str,
        pause: Duration,
        mut work: impl FnMut() -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        let failures = Arc::downgrade(&self.0);
        spawn(job, move || {
            thread::sleep(pause);
            while failures.strong_count() > 0 {
                let outcome = work();
                if let Some(failures) = failures.upgrade() {
                    failures.note(job, outcome);
                }
                thread::sleep(pause);
            }
        })
    }

    pub(crate) fn is_failing(&self, job: &str) -> bool {
        lock(&self.0.0).contains_key(job)
    }

    pub(crate) fn problems(&self) -> Vec<Error> {
        lock(&self.0.0).iter().map(|(job, why)| Error::new(format!("{job}: {why}"))).collect()
    }
}

pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let started = thread::Builder::new().name(format!("sitepass-{name}")).spawn(work);
    started.map(drop).map_err(|why| Error::new(format!("cannot start a thread: {why}")))
}
