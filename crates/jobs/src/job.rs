//! A named piece of work, and the loop that repeats it.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use sitepass_installation::with_causes;

use crate::Failure;
use crate::backoff::Backoff;
use crate::lease::Lease;
use crate::metrics::JobMetrics;
use crate::signal::{Signal, Waker};

/// Work that a server does again and again. It first runs as soon as it is started.
pub struct Job {
    pub(crate) name: String,
    pub(crate) is_once_across_servers: bool,
    pub(crate) signal: Arc<Signal>,
    work: Box<dyn FnMut() -> Result<Duration, Failure> + Send>,
    report: Box<dyn FnMut(&str) + Send>,
    backoff: Backoff,
}

impl Job {
    /// `work` makes one run, and gives the pause before the next. The name, in `snake_case`, labels the
    /// job's metrics, thread and lease.
    pub fn new(
        name: impl Into<String>,
        work: impl FnMut() -> Result<Duration, Failure> + Send + 'static,
    ) -> Self {
        let name = name.into();
        let label = name.clone();
        Self {
            name,
            is_once_across_servers: false,
            signal: Arc::default(),
            work: Box::new(work),
            report: Box::new(move |why| tracing::error!("the job {label} failed: {why}")),
            backoff: Backoff::default(),
        }
    }

    /// Sets the pauses after failures, which otherwise grow from a second to a minute.
    #[must_use]
    pub fn backoff(self, backoff: Backoff) -> Self {
        Self { backoff, ..self }
    }

    /// Tells `report` of each failure, with its causes, in place of the usual line in the log.
    #[must_use]
    pub fn on_failure(self, report: impl FnMut(&str) + Send + 'static) -> Self {
        Self { report: Box::new(report), ..self }
    }

    /// Runs it only on the server that holds its lease. A run that is under way when the lease is lost
    /// goes on, so this saves repeated work and is no lock. It does not suit a job that uses its own
    /// server's folder or memory.
    #[must_use]
    pub fn once_across_servers(self) -> Self {
        Self { is_once_across_servers: true, ..self }
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A handle that ends its pause early.
    pub fn waker(&self) -> Waker {
        Waker(self.signal.clone())
    }

    /// Runs it until it is stopped, and only while `lease` is held if it has one.
    pub(crate) fn repeat(mut self, metrics: &JobMetrics, lease: Option<&Lease>) {
        let mut failures = 0_u32;
        while !self.signal.is_stopped() {
            if lease.is_some_and(|lease| !lease.is_held()) {
                // Whatever takes the lease wakes the job.
                self.signal.pause(Duration::MAX);
                continue;
            }
            match self.run_once() {
                Ok(pause) => {
                    failures = 0;
                    metrics.count_success(SystemTime::now());
                    self.signal.pause(pause);
                }
                Err(why) => {
                    failures = failures.saturating_add(1);
                    metrics.count_failure();
                    (self.report)(&why);
                    // The fault may be this server's alone, so another can have a turn meanwhile.
                    lease.inspect(|lease| lease.give_up());
                    self.signal.back_off(self.backoff.after(failures));
                    lease.inspect(|lease| lease.ask());
                }
            }
        }
        lease.inspect(|lease| lease.give_up());
    }

    fn run_once(&mut self) -> Result<Duration, String> {
        match catch_unwind(AssertUnwindSafe(&mut self.work)) {
            Ok(outcome) => outcome.map_err(|why| with_causes(&*why)),
            // The panic hook has printed the message.
            Err(_) => Err("it panicked".to_owned()),
        }
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("name", &self.name).finish_non_exhaustive()
    }
}
