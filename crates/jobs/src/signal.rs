//! How a job's thread is woken or stopped while it pauses.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

/// Ends a job's pause early.
#[derive(Debug, Clone)]
pub struct Waker(pub(crate) Arc<Signal>);

impl Waker {
    /// Makes the job run now or, if it is running, once more afterwards. A job that is backing off
    /// waits that out.
    pub fn wake(&self) {
        self.0.wake();
    }
}

#[derive(Debug, Default)]
pub(crate) struct Signal {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    is_woken: bool,
    is_stopped: bool,
}

impl Signal {
    pub(crate) fn wake(&self) {
        self.change(|state| state.is_woken = true);
    }

    pub(crate) fn stop(&self) {
        self.change(|state| state.is_stopped = true);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).is_stopped
    }

    /// Waits for `pause`, or until it is woken or stopped.
    pub(crate) fn pause(&self, pause: Duration) {
        self.wait(pause, |state| state.is_woken || state.is_stopped);
    }

    /// Waits for `pause`, or until it is stopped.
    pub(crate) fn back_off(&self, pause: Duration) {
        self.wait(pause, |state| state.is_stopped);
    }

    fn wait(&self, pause: Duration, is_over: impl Fn(&State) -> bool) {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.changed.wait_timeout_while(state, pause, |state| !is_over(state));
        waited.unwrap_or_else(PoisonError::into_inner).0.is_woken = false;
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.lock().unwrap_or_else(PoisonError::into_inner));
        self.changed.notify_all();
    }
}
