//! The routes under `/bank`.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::{self, Data, ServiceConfig};
use serde_json::json;
use sitepass_web::{CrossSite, ICON, Incoming, Proxies, Reply, Route, Routed, Routes, STYLE};

use crate::bank::Bank;
use crate::wallet;

/// The most bytes in a merchant's request.
const REQUEST_LIMIT: usize = 256 * 1_024;

type Handler = fn(&Bank, &Incoming) -> Reply;

static ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    let routes: [Route<Handler>; _] = [
        Route::get("/keys", |bank, _| file("application/json", bank.keys().to_string())),
        // It acts on the merchant's signature.
        Route::post("/payments", CrossSite::Allowed, pay),
        Route::get("/wallet", wallet::show),
        Route::get("/pages.css", |_, _| file("text/css", STYLE)),
        Route::get("/icon.svg", |_, _| file("image/svg+xml", ICON)),
    ];
    Routes::new("/bank", REQUEST_LIMIT, routes)
});

impl Bank {
    /// Adds `/bank/keys`, `/bank/payments` and `/bank/wallet`.
    pub fn routes(bank: &Data<Self>, config: &mut ServiceConfig) {
        config.app_data(bank.clone()).service(ROUTES.scope(serve));
    }
}

async fn serve(bank: Data<Bank>, mut routed: Routed<Handler>) -> HttpResponse {
    let incoming = routed.receive(&Proxies::default()).await;
    let Ok(route) = routed.route else { return HttpResponse::NotFound().finish() };
    if !route.cross_site.admits(&incoming, &incoming.query_form(), || None) {
        return HttpResponse::Forbidden().finish();
    }
    let reply = web::block(move || (route.handler)(&bank, &incoming)).await;
    reply.map_or_else(|_| HttpResponse::ServiceUnavailable().finish(), Reply::into_response)
}

fn file(content_type: &str, body: impl Into<Vec<u8>>) -> Reply {
    Reply::new(StatusCode::OK, content_type, body)
}

fn pay(bank: &Bank, incoming: &Incoming) -> Reply {
    let refusal = |status, why: String| {
        Reply::new(status, "application/json", json!({ "error_description": why }).to_string())
    };
    let Some(request) = &incoming.body else {
        return refusal(StatusCode::PAYLOAD_TOO_LARGE, "it is longer than 256 KiB".into());
    };
    match bank.answer(String::from_utf8_lossy(request).trim()) {
        Ok(result) => file("application/jwt", result),
        Err(why) => refusal(StatusCode::BAD_REQUEST, why.to_string()),
    }
}
