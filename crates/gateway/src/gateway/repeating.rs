//! How a gateway's jobs retry.

use std::time::Duration;

use sitepass_jobs::{Backoff, Failure, Job};

/// A job whose pause after a failure is always `retry_after`, and never grows, as readers wait for what
/// these jobs do. `work` logs a failure itself when that begins, so the runner only counts it.
pub(crate) fn repeating(
    name: &str,
    retry_after: Duration,
    work: impl FnMut() -> Result<Duration, Failure> + Send + 'static,
) -> Job {
    Job::new(name, work)
        .backoff(Backoff { first: retry_after, longest: retry_after })
        .on_failure(|_| {})
}
