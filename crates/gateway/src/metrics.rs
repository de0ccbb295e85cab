//! What a gateway counts and measures.

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use sitepass_resolver::Reason;

type Counters = Family<[(&'static str, &'static str); 1], Counter>;

pub(crate) struct Metrics {
    registry: Registry,
    decisions: Counters,
    /// One of those, which is too often needed to be looked up.
    grants: Counter,
    sign_ins: Counters,
    revision: Gauge,
    age: Gauge,
    unconfirmed: Gauge,
    pub(crate) is_stale: Gauge,
    pub(crate) store_down: Gauge,
    pub(crate) spooled_bytes: Gauge,
    pub(crate) download_tally_bytes: Gauge,
    pub(crate) events_lost: Counter,
    pub(crate) keys_unreadable: Gauge,
    pub(crate) keys_differ: Gauge,
    /// When the snapshot in use was accepted, and when it was last seen to be the latest.
    pub(crate) accepted_at: Gauge,
    pub(crate) confirmed_at: Gauge,
    pub(crate) jobs: sitepass_jobs::Metrics,
}

/// How a try to sign in ended.
#[derive(Clone, Copy)]
pub(crate) enum SignInOutcome {
    Accepted,
    Refused,
    Throttled,
    Overloaded,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let mut registry = Registry::with_prefix("sitepass");
        let (decisions, sign_ins) = (Counters::default(), Counters::default());
        registry.register("decisions", "Decisions made, by reason", decisions.clone());
        registry.register("sign_ins", "Sign-ins tried, by outcome", sign_ins.clone());
        let events_lost = Counter::default();
        registry.register(
            "usage_events_lost",
            "Events for which the spool had no room",
            events_lost.clone(),
        );
        let jobs = sitepass_jobs::Metrics::default();
        jobs.register(&mut registry);
        let mut gauge = |name, help| {
            let gauge = Gauge::default();
            registry.register(name, help, gauge.clone());
            gauge
        };
        Self {
            grants: decisions.get_or_create_owned(&[("reason", Reason::Granted.as_str())]),
            decisions,
            sign_ins,
            revision: gauge("snapshot_revision", "The registry revision in use"),
            age: gauge("snapshot_age_seconds", "The time since the snapshot in use was accepted"),
            unconfirmed: gauge(
                "snapshot_unconfirmed_seconds",
                "The time since it was seen to be the latest",
            ),
            is_stale: gauge("snapshot_stale", "1 while the latest export cannot be used"),
            store_down: gauge("runtime_store_down", "1 while the runtime store cannot be used"),
            keys_unreadable: gauge(
                "cookie_keys_unreadable",
                "1 while a file of keys cannot be used",
            ),
            keys_differ: gauge("keys_differ", "1 while other gateways have different keys"),
            spooled_bytes: gauge("usage_spooled_bytes", "The usage that waits for the registry"),
            download_tally_bytes: gauge("download_tally_bytes", "The memory that counts downloads"),
            events_lost,
            accepted_at: Gauge::default(),
            confirmed_at: Gauge::default(),
            jobs,
            registry,
        }
    }

    pub(crate) fn count(&self, reason: Reason) {
        match reason {
            Reason::Granted => self.grants.inc(),
            _ => self.decisions.get_or_create(&[("reason", reason.as_str())]).inc(),
        };
    }

    pub(crate) fn count_sign_in(&self, outcome: SignInOutcome) {
        let outcome = match outcome {
            SignInOutcome::Accepted => "accepted",
            SignInOutcome::Refused => "refused",
            SignInOutcome::Throttled => "throttled",
            SignInOutcome::Overloaded => "overloaded",
        };
        self.sign_ins.get_or_create(&[("outcome", outcome)]).inc();
    }

    /// All of them as OpenMetrics text, when the snapshot in use is of `revision`.
    pub(crate) fn encode(&self, revision: u64, now: i64) -> Result<String, std::fmt::Error> {
        self.revision.set(revision.cast_signed());
        self.age.set(now - self.accepted_at.get());
        self.unconfirmed.set(now - self.confirmed_at.get());
        let mut text = String::new();
        encode(&mut text, &self.registry).map(|()| text)
    }
}
