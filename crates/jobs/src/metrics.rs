//! The counts of each job's runs, for a server's `/metrics`.

use std::time::{SystemTime, UNIX_EPOCH};

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

/// Prometheus keeps the label `job` for itself.
type ByName<Metric> = Family<[(&'static str, String); 1], Metric>;

/// The runs, failures and last success of each job. Clones share their counts.
#[derive(Debug, Clone, Default)]
pub struct Metrics {
    runs: ByName<Counter>,
    failures: ByName<Counter>,
    last_success: ByName<Gauge>,
}

impl Metrics {
    /// Adds them to a server's metrics, with those of jobs that start later.
    pub fn register(&self, registry: &mut Registry) {
        registry.register("job_runs", "Runs of each background job", self.runs.clone());
        registry.register("job_failures", "Runs that failed", self.failures.clone());
        registry.register(
            "job_last_success_timestamp_seconds",
            "When a run last succeeded on this server, or 0",
            self.last_success.clone(),
        );
    }

    pub(crate) fn of(&self, name: &str) -> JobMetrics {
        let labels = [("name", name.to_owned())];
        JobMetrics {
            runs: self.runs.get_or_create_owned(&labels),
            failures: self.failures.get_or_create_owned(&labels),
            last_success: self.last_success.get_or_create_owned(&labels),
        }
    }
}

/// The metrics of one job.
pub(crate) struct JobMetrics {
    runs: Counter,
    failures: Counter,
    last_success: Gauge,
}

impl JobMetrics {
    pub(crate) fn count_success(&self, now: SystemTime) {
        self.runs.inc();
        let seconds = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        self.last_success.set(seconds.cast_signed());
    }

    pub(crate) fn count_failure(&self) {
        self.runs.inc();
        self.failures.inc();
    }
}
