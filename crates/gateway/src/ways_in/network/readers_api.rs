//! `/v1/readers/USER`: what a product may know of the reader with that pseudonym.

use actix_web::http::StatusCode;
use actix_web::http::header::CACHE_CONTROL;
use actix_web::web::{self, Data, Path};
use actix_web::{HttpRequest, HttpResponse};
use serde_json::{Value, json};
use sitepass_domain::{Invalid, MethodKind, Provider};
use sitepass_federation::oidc::basic;
use sitepass_web::query_string;

use super::readers::Reader;
use crate::gateway::Gateway;

pub(super) async fn answer(
    gateway: Data<Gateway>,
    request: HttpRequest,
    user: Path<String>,
) -> HttpResponse {
    let reply = |status, value| {
        HttpResponse::build(status).insert_header((CACHE_CONTROL, "no-store")).json(value)
    };
    if let Err(why) = gateway.check_caller(&request) {
        return reply(StatusCode::FORBIDDEN, json!({ "error": why }));
    }
    let found = web::block(move || {
        let reader = Reader::get(&gateway, &user.replace('\0', ""));
        reader.map(|found| found.map(|reader| describe(&gateway, reader)))
    });
    match found.await {
        Ok(Ok(Some(reader))) => reply(StatusCode::OK, reader),
        Ok(Ok(None)) => reply(StatusCode::NOT_FOUND, json!({ "error": "no reader has this id" })),
        Ok(Err(_)) | Err(_) => {
            reply(StatusCode::SERVICE_UNAVAILABLE, json!({ "error": "the runtime store is down" }))
        }
    }
}

fn describe(gateway: &Gateway, reader: Reader) -> Value {
    let shared = shared_by(gateway, &reader);
    json!({
        "network_user_id": reader.network_user_id,
        "home": reader.home,
        "groups": reader.groups,
        "details": reader.details.unwrap_or_default(),
        "shared": shared.inspect_err(|why| tracing::warn!("cannot read a profile: {why}")).ok(),
    })
}

/// What the reader shares through the network, as the hub has it now.
fn shared_by(gateway: &Gateway, reader: &Reader) -> Result<Value, Invalid> {
    let snapshot = gateway.snapshot();
    let providers = snapshot.trust().named(MethodKind::Oidc, &reader.provider);
    let (&[Provider::Oidc(hub)], Some(federation)) = (&providers[..], &gateway.federation) else {
        return Err(Invalid::new("its network has been removed"));
    };
    let url =
        format!("{}/profile?{}", hub.issuer, query_string([("user", &*reader.network_user_id)]));
    let authorization =
        basic(hub.client_id.as_str(), federation.client_secret(hub).unwrap_or_default());
    serde_json::from_slice(&federation.client.get(&url, Some(&authorization))?)
        .map_err(|_| Invalid::new("the hub's answer is not JSON"))
}
