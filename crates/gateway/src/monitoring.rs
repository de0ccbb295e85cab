//! `/healthz`, `/readyz` and `/metrics`.

use actix_web::HttpResponse;
use actix_web::web::Data;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use sitepass_resolver::Reason;

use crate::Gateway;

#[derive(Debug)]
pub(crate) struct Metrics {
    registry: Registry,
    decisions: Family<[(&'static str, &'static str); 1], Counter>,
    revision: Gauge,
    pub(crate) is_stale: Gauge,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let mut registry = Registry::with_prefix("sitepass");
        let (decisions, revision, is_stale) =
            (Family::default(), Gauge::default(), Gauge::default());
        registry.register("decisions", "Decisions made, by reason", decisions.clone());
        registry.register("snapshot_revision", "The registry revision in use", revision.clone());
        registry.register(
            "snapshot_stale",
            "1 while the latest export cannot be used",
            is_stale.clone(),
        );
        Self { registry, decisions, revision, is_stale }
    }

    pub(crate) fn count(&self, reason: Reason) {
        self.decisions.get_or_create(&[("reason", reason.as_str())]).inc();
    }
}

pub(crate) async fn alive() -> &'static str {
    "ok\n"
}

/// A gateway listens only once it has a snapshot, and never gives one up.
pub(crate) async fn ready(gateway: Data<Gateway>) -> String {
    format!("ready at revision {}\n", gateway.snapshot().revision())
}

pub(crate) async fn metrics(gateway: Data<Gateway>) -> HttpResponse {
    gateway.metrics.revision.set(gateway.snapshot().revision().cast_signed());
    let mut text = String::new();
    match encode(&mut text, &gateway.metrics.registry) {
        Ok(()) => HttpResponse::Ok()
            .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
            .body(text),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}
