//! `/v1/entitlements`: all that a visit may use. It takes no seat, and counts as no decision.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;

use super::asking;
use super::question::{Answer, Question};
use crate::gateway::Gateway;
use crate::limits::Refusal;

#[derive(Serialize)]
struct Listing<'a> {
    entitlements: Vec<Entitlement<'a>>,
    /// Why the question's password was refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    sign_in_refused: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    user: Option<String>,
    set_cookies: Vec<String>,
}

#[derive(Serialize)]
struct Entitlement<'a> {
    product: &'a str,
    name: Option<&'a str>,
    seats: Option<u32>,
    #[serde(flatten)]
    grant: Answer<'a>,
}

pub(super) async fn answer(
    gateway: Data<Gateway>,
    request: HttpRequest,
    body: Payload,
) -> HttpResponse {
    asking::answer(&gateway, &request, body, list).await
}

async fn list(gateway: &Data<Gateway>, question: &Question) -> Result<HttpResponse, String> {
    let (snapshot, at) = (gateway.snapshot(), question.at()?);
    let mut visitor = asking::visitor(gateway, question)?;
    let refusal = asking::sign_in(gateway, question, &mut visitor).await?;
    match at {
        None => gateway.earn_passes(&snapshot, &mut visitor),
        Some(at) => visitor.at = at,
    }
    let visit = visitor.visit();
    let grants = snapshot.entitlements(&visit);
    let (reason, wait) = (refusal.map(asking::reason_for), refusal.and_then(Refusal::retry_after));
    // A failed password never takes away what the address gives.
    if reason == Some(None) && grants.is_empty() {
        return Ok(asking::throttled(wait));
    }
    let entitlements = grants.iter().filter_map(|grant| {
        let product = grant.product()?;
        Some(Entitlement {
            product,
            name: grant.product_name(),
            seats: grant.seats(),
            grant: Answer::of(&snapshot, product, &visit, grant).with_end_of(grant),
        })
    });
    let cookies =
        gateway.sessions.set_cookies(&visitor, || question.is_https()).filter(|_| at.is_none());
    let listing = Listing {
        entitlements: entitlements.collect(),
        sign_in_refused: reason.map(|it| it.map_or(asking::THROTTLED, |reason| reason.as_str())),
        user: visitor.user().filter(|_| !grants.is_empty()),
        set_cookies: cookies.collect(),
    };
    Ok(asking::reply(StatusCode::OK, &listing, wait))
}
