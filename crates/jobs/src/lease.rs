//! Leases, which decide the one server that runs a job.
//!
//! A server keeps a lease between runs, so the job keeps its pace however many servers there are. One
//! job of the runner's own renews them all, also while a long run is under way.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Failure;
use crate::signal::{Signal, Waker};

/// How long a lease lasts, and so how long a killed server keeps its jobs from the others.
const TERM: Duration = Duration::from_secs(10);
/// How often leases are renewed or asked for.
pub(crate) const RENEW_EVERY: Duration = Duration::from_secs(3);

/// One server's access to a store of leases that all servers share.
pub trait Leases: Send + Sync {
    /// Takes or renews, for `term` from now, the lease of each of `jobs` that no other server holds.
    /// It gives the names of those.
    fn hold(&self, jobs: &[&str], term: Duration) -> Result<Vec<String>, Failure>;

    /// Frees the leases of `jobs`, where this server holds them.
    fn release(&self, jobs: &[&str]) -> Result<(), Failure>;
}

/// What this server knows of one job's lease.
pub(crate) struct Lease {
    name: String,
    state: Mutex<State>,
    job: Waker,
    renewal: Waker,
}

struct State {
    is_wanted: bool,
    held_until: Option<Instant>,
}

impl State {
    fn is_held(&self) -> bool {
        self.held_until.is_some_and(|until| Instant::now() < until)
    }
}

impl Lease {
    pub(crate) fn is_held(&self) -> bool {
        self.state().is_held()
    }

    pub(crate) fn ask(&self) {
        self.state().is_wanted = true;
        self.renewal.wake();
    }

    pub(crate) fn give_up(&self) {
        self.state().is_wanted = false;
        self.renewal.wake();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Keeps the store in step with the leases that this server's jobs want.
pub(crate) struct LeaseKeeper {
    store: Box<dyn Leases>,
    leases: Mutex<Vec<Arc<Lease>>>,
    /// That of the job which calls [`renew`](Self::renew).
    pub(crate) signal: Arc<Signal>,
}

impl LeaseKeeper {
    pub(crate) fn new(store: Box<dyn Leases>) -> Self {
        Self { store, leases: Mutex::default(), signal: Arc::default() }
    }

    /// Starts to ask for a job's lease. `job` is woken whenever that is gained.
    pub(crate) fn add(&self, name: &str, job: Waker) -> Arc<Lease> {
        let lease = Arc::new(Lease {
            name: name.to_owned(),
            state: Mutex::new(State { is_wanted: false, held_until: None }),
            job,
            renewal: Waker(self.signal.clone()),
        });
        self.leases().push(lease.clone());
        lease.ask();
        lease
    }

    /// Frees the leases that are held and no longer wanted.
    pub(crate) fn release_unwanted(&self) -> Result<(), Failure> {
        let mut unwanted = self.leases().clone();
        unwanted.retain(|lease| {
            let mut state = lease.state();
            !state.is_wanted && state.held_until.take().is_some()
        });
        if unwanted.is_empty() { Ok(()) } else { self.store.release(&names(&unwanted)) }
    }

    /// Takes or renews the leases that are wanted.
    pub(crate) fn renew(&self) -> Result<(), Failure> {
        let mut wanted = self.leases().clone();
        wanted.retain(|lease| lease.state().is_wanted);
        if wanted.is_empty() {
            return Ok(());
        }
        // Counted from before the request, so that it ends here no later than in the store.
        let until = Instant::now() + TERM;
        let held = self.store.hold(&names(&wanted), TERM)?;
        for lease in wanted {
            let mut state = lease.state();
            let (was_held, is_held) = (state.is_held(), held.contains(&lease.name));
            state.held_until = is_held.then_some(until);
            if is_held && !was_held {
                lease.job.wake();
            }
        }
        Ok(())
    }

    fn leases(&self) -> MutexGuard<'_, Vec<Arc<Lease>>> {
        self.leases.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn names(leases: &[Arc<Lease>]) -> Vec<&str> {
    leases.iter().map(|lease| lease.name.as_str()).collect()
}
