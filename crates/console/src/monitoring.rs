//! `/healthz`, `/readyz` and `/metrics`.

use actix_web::http::{Method, StatusCode};
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use sitepass_web::{METRICS_REFUSAL, may_read_metrics};

use crate::http::{Problem, Reply};
use crate::route::{Access, Call, Route, Work};

pub(crate) struct Metrics {
    registry: Registry,
    responses: Family<[(&'static str, u16); 1], Counter>,
    pub(crate) is_held: Gauge,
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
        Self { registry, responses, is_held }
    }

    pub(crate) fn count(&self, status: StatusCode) {
        self.responses.get_or_create(&[("status", status.as_u16())]).inc();
    }
}

pub(crate) fn routes() -> [Route; 3] {
    let public =
        |path, run| Route::new("", Access::Public, Work::Custom(&[Method::GET], run)).page(path);
    [
        public("/healthz", |_| Ok(Reply::new(StatusCode::OK, "text/plain", "ok\n"))),
        public("/readyz", ready),
        public("/metrics", metrics),
    ]
}

fn ready(call: &Call<'_>) -> Result<Reply, Problem> {
    Ok(match call.read(|reading| Ok(reading.revision()?)) {
        Ok(_) => Reply::new(StatusCode::OK, "text/plain", "ready\n"),
        Err(_) => Reply::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "text/plain",
            "the database cannot be read\n",
        ),
    })
}

fn metrics(call: &Call<'_>) -> Result<Reply, Problem> {
    let token = call.console.setup.metrics_token.as_deref();
    if !may_read_metrics(call.incoming.address, &call.incoming.headers, token) {
        return Ok(Reply::new(StatusCode::FORBIDDEN, "text/plain", METRICS_REFUSAL));
    }
    let mut text = String::new();
    encode(&mut text, &call.console.metrics.registry).map_err(|why| Problem::internal(&why))?;
    Ok(Reply::new(
        StatusCode::OK,
        "application/openmetrics-text; version=1.0.0; charset=utf-8",
        text,
    ))
}
