//! The console's metrics.

use actix_web::http::StatusCode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

pub(crate) struct Metrics {
    pub(crate) registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    pub(crate) is_held: Gauge,
    pub(crate) webhook_waits: Family<[(&'static str, String); 1], Gauge>,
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
        let jobs = sitepass_jobs::Metrics::default();
        jobs.register(&mut registry);
        Self { registry, responses, is_held, webhook_waits, jobs }
    }

    pub(crate) fn count(&self, status: StatusCode) {
        self.responses.get_or_create(&[("status", status.as_u16())]).inc();
    }
}
