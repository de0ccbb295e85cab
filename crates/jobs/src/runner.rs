//! Starts jobs, and stops them.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use crate::backoff::Backoff;
use crate::job::Job;
use crate::lease::{LeaseKeeper, Leases, RENEW_EVERY};
use crate::metrics::Metrics;
use crate::signal::Signal;

/// How long a server that is stopping gives its jobs.
pub const STOP_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a server that is stopping waits to free its leases. They soon lapse in any case.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(1);

/// The jobs of one server. Dropping it tells them to stop, and does not wait.
#[must_use = "dropping a runner stops its jobs"]
pub struct Runner {
    metrics: Metrics,
    jobs: Vec<JobThread>,
    leases: Option<(Arc<LeaseKeeper>, JobThread)>,
}

impl Runner {
    /// One that refuses a job which is [once across servers](Job::once_across_servers).
    pub fn new(metrics: Metrics) -> Self {
        Self { metrics, jobs: Vec::new(), leases: None }
    }

    /// One that shares such jobs with other servers. It renews its leases in the job `renew_leases`.
    pub fn with_leases(metrics: Metrics, store: impl Leases + 'static) -> io::Result<Self> {
        let keeper = Arc::new(LeaseKeeper::new(Box::new(store)));
        let (renewing, releasing) = (keeper.clone(), keeper.clone());
        let mut job = Job::new("renew_leases", move || {
            renewing.release_unwanted().and(renewing.renew()).map(|()| RENEW_EVERY)
        })
        .backoff(Backoff::up_to(RENEW_EVERY));
        job.signal = keeper.signal.clone();
        let counts = metrics.of(&job.name);
        let thread = JobThread::spawn(job, move |job| {
            job.repeat(&counts, None);
            if let Err(why) = releasing.release_unwanted() {
                tracing::warn!("leaving the leases of jobs to lapse: {why}");
            }
        })?;
        Ok(Self { metrics, jobs: Vec::new(), leases: Some((keeper, thread)) })
    }

    /// Starts a job on a thread of its own. It fails if another has the same name.
    pub fn start(&mut self, job: Job) -> io::Result<()> {
        let refuse = |why| Err(io::Error::other(format!("the job {} {why}", job.name)));
        if self.jobs.iter().any(|other| other.name == job.name) {
            return refuse("is started twice");
        }
        let lease = match (job.is_once_across_servers, &self.leases) {
            (false, _) => None,
            (true, Some((keeper, _))) => Some(keeper.add(&job.name, job.waker())),
            (true, None) => return refuse("needs a lease, and this server has no store of them"),
        };
        let counts = self.metrics.of(&job.name);
        self.jobs.push(JobThread::spawn(job, move |job| job.repeat(&counts, lease.as_deref()))?);
        Ok(())
    }

    /// Starts each of `jobs`.
    pub fn start_all(&mut self, jobs: impl IntoIterator<Item = Job>) -> io::Result<()> {
        jobs.into_iter().try_for_each(|job| self.start(job))
    }

    /// Starts no more runs, gives those under way `timeout` to finish, and frees the leases. It logs
    /// and gives the names of the jobs that are left running.
    pub fn stop(self, timeout: Duration) -> Vec<String> {
        let began = Instant::now();
        self.jobs.iter().for_each(|job| job.signal.stop());
        let mut unfinished = Vec::new();
        for job in &self.jobs {
            if !job.ends_within(timeout.saturating_sub(began.elapsed())) {
                tracing::warn!("stopping while the job {} is still running", job.name);
                unfinished.push(job.name.clone());
            }
        }
        if let Some((_, renewal)) = &self.leases {
            renewal.signal.stop();
            renewal.ends_within(RELEASE_TIMEOUT);
        }
        unfinished
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.jobs.iter().map(|job| &job.name)).finish()
    }
}

/// A job that has been started.
struct JobThread {
    name: String,
    signal: Arc<Signal>,
    /// Nothing is sent: the thread drops the sender when it ends.
    ended: Receiver<()>,
}

impl JobThread {
    fn spawn(job: Job, run: impl FnOnce(Job) + Send + 'static) -> io::Result<Self> {
        let (name, signal) = (job.name.clone(), job.signal.clone());
        let (running, ended) = mpsc::channel();
        thread::Builder::new().name(name.clone()).spawn(move || {
            run(job);
            drop(running);
        })?;
        Ok(Self { name, signal, ended })
    }

    fn ends_within(&self, timeout: Duration) -> bool {
        self.ended.recv_timeout(timeout) != Err(RecvTimeoutError::Timeout)
    }
}

impl Drop for JobThread {
    fn drop(&mut self) {
        self.signal.stop();
    }
}
