//! `/healthz`, `/readyz` and `/metrics`.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use sitepass_web::{METRICS_REFUSAL, may_read_metrics};

use crate::gateway::Gateway;

pub(super) async fn alive() -> &'static str {
    "ok\n"
}

/// A gateway has its routes only once it has a snapshot, and never gives one up.
pub(super) async fn ready(gateway: Data<Gateway>) -> (String, StatusCode) {
    match gateway.peers.key_fault.load_full() {
        Some(fault) => (format!("{fault}\n"), StatusCode::SERVICE_UNAVAILABLE),
        None => (format!("ready at revision {}\n", gateway.snapshot().revision()), StatusCode::OK),
    }
}

pub(super) async fn metrics(gateway: Data<Gateway>, request: HttpRequest) -> HttpResponse {
    let token = gateway.settings().monitoring.metrics_token.as_deref();
    if !may_read_metrics(gateway.setup.proxies.client_address(&request), request.headers(), token) {
        return HttpResponse::Forbidden().body(METRICS_REFUSAL);
    }
    match gateway.metrics.encode(gateway.snapshot().revision(), gateway.now()) {
        Ok(text) => HttpResponse::Ok()
            .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
            .body(text),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}
