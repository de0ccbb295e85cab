//! The console's metrics.

use actix_web::http::StatusCode;
use chrono::{DateTime, Utc};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use super::publishing::{OwnPublishing, Seen};

pub(crate) struct Metrics {
    pub(crate) registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    pub(crate) webhook_waits: Family<[(&'static str, String); 1], Gauge>,
    is_held: Gauge,
    is_failing: Gauge,
    unpublished_age: Gauge,
    pub(crate) keys_differ: Gauge,
    pub(crate) jobs: sitepass_jobs::Metrics,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let (mut registry, responses) = (Registry::with_prefix("sitepass"), Family::default());
        registry.register(
            "console_responses",
            "Responses of the console and API, by status",
            responses.clone(),
        );
        let is_held = Gauge::default();
        registry.register(
            "publishing_held",
            "1 while an export waits for staff to confirm it",
            is_held.clone(),
        );
        let webhook_waits = Family::default();
        registry.register(
            "webhook_waiting_seconds",
            "The age of the oldest event that waits for each webhook",
            webhook_waits.clone(),
        );
        let is_failing = Gauge::default();
        registry.register(
            "publishing_failing",
            "1 while this server cannot publish, or cannot write to its export folder",
            is_failing.clone(),
        );
        let unpublished_age = Gauge::default();
        registry.register(
            "unpublished_change_age_seconds",
            "The age of the oldest change that is not published, or 0",
            unpublished_age.clone(),
        );
        let keys_differ = Gauge::default();
        registry.register(
            "keys_differ",
            "1 while other admin servers have different keys",
            keys_differ.clone(),
        );
        let jobs = sitepass_jobs::Metrics::default();
        jobs.register(&mut registry);
        Self {
            registry,
            responses,
            is_held,
            is_failing,
            unpublished_age,
            keys_differ,
            webhook_waits,
            jobs,
        }
    }

    pub(crate) fn set_publishing(&self, seen: Seen, now: DateTime<Utc>) {
        self.is_held.set(seen.is_held.into());
        self.is_failing.set(matches!(seen.own, OwnPublishing::Failing { .. }).into());
        self.unpublished_age
            .set(seen.waiting_since.map_or(0, |since| (now - since).num_seconds().max(0)));
    }

    pub(crate) fn count(&self, status: StatusCode) {
        self.responses.get_or_create(&[("status", status.as_u16())]).inc();
    }
}
