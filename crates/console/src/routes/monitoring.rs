//! `/healthz`, `/readyz` and `/metrics`.

use std::sync::PoisonError;

use actix_web::http::{Method, StatusCode};
use prometheus_client::encoding::text::encode;
use sitepass_web::{METRICS_REFUSAL, Reply, may_read_metrics};

use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::problem::Problem;

pub(super) fn endpoints() -> [Endpoint; 3] {
    let public = |path, run: fn(&Call<'_>) -> Answer| {
        Endpoint::new("", Access::Public, Work::custom(&[Method::GET], run)).page(path)
    };
    [
        public("/healthz", |_| Ok(Reply::new(StatusCode::OK, "text/plain", "ok\n"))),
        public("/readyz", ready),
        public("/metrics", metrics),
    ]
}

fn ready(call: &Call<'_>) -> Answer {
    if let Some(fault) = &*call.console.key_fault.lock().unwrap_or_else(PoisonError::into_inner) {
        return Ok(Reply::new(StatusCode::SERVICE_UNAVAILABLE, "text/plain", format!("{fault}\n")));
    }
    Ok(match call.read(|reading| Ok(reading.revision()?)) {
        Ok(_) => Reply::new(StatusCode::OK, "text/plain", "ready\n"),
        Err(_) => Reply::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "text/plain",
            "the database cannot be read\n",
        ),
    })
}

fn metrics(call: &Call<'_>) -> Answer {
    let token = call.console.setup.metrics_token.as_deref();
    if !may_read_metrics(call.incoming.address, &call.incoming.headers, token) {
        return Ok(Reply::new(StatusCode::FORBIDDEN, "text/plain", METRICS_REFUSAL));
    }
    let seen = call.console.publishing.latest(&call.console.setup.registry, call.now);
    call.console.metrics.set_publishing(seen, call.now);
    let mut text = String::new();
    encode(&mut text, &call.console.metrics.registry).map_err(|why| Problem::internal(&why))?;
    Ok(Reply::new(
        StatusCode::OK,
        "application/openmetrics-text; version=1.0.0; charset=utf-8",
        text,
    ))
}
