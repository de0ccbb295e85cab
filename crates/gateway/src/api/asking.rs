//! What `/v1/decide` and `/v1/entitlements` do alike: they read a question, and recognise its visitor.

use actix_web::http::StatusCode;
use actix_web::http::header::{CACHE_CONTROL, RETRY_AFTER};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use sitepass_resolver::Reason;
use sitepass_web::read_body;

use super::question::{Answer, Question};
use crate::gateway::Gateway;
use crate::handler::Credentials;
use crate::limits::Refusal;
use crate::session::Visitor;
use crate::ways_in::password;

/// What `respond` makes of the question in `request`. If that fails, the question was a bad one.
pub(super) async fn answer(
    gateway: &Data<Gateway>,
    request: &HttpRequest,
    body: Payload,
    respond: impl AsyncFnOnce(&Data<Gateway>, &Question) -> Result<HttpResponse, String>,
) -> HttpResponse {
    match receive(gateway, request, body).await {
        Ok(question) => respond(gateway, &question)
            .await
            .unwrap_or_else(|why| invalid(StatusCode::BAD_REQUEST, why)),
        Err((status, why)) => invalid(status, why),
    }
}

/// The question in a trusted caller's request, or else the status and the words that refuse it.
async fn receive(
    gateway: &Gateway,
    request: &HttpRequest,
    body: Payload,
) -> Result<Question, (StatusCode, String)> {
    gateway.check_caller(request).map_err(|why| (StatusCode::FORBIDDEN, why.to_owned()))?;
    let body = read_body(request.headers(), body, Question::SIZE_LIMIT).await;
    let body =
        body.ok_or((StatusCode::PAYLOAD_TOO_LARGE, "it is longer than 64 KiB".to_owned()))?;
    Question::parse(&body).map_err(|why| (StatusCode::BAD_REQUEST, why))
}

/// The visitor, by their address, referrer and cookies.
pub(super) fn visitor(gateway: &Gateway, question: &Question) -> Result<Visitor, String> {
    let cookies = question.cookie.iter().map(String::as_bytes);
    let mut visitor = gateway.sessions.visitor(cookies, (gateway.setup.clock)());
    (visitor.address, visitor.referrer) = (Some(question.address()?), question.referrer.clone());
    Ok(visitor)
}

/// Signs them in if the question has a password, and gives any refusal of that.
pub(super) async fn sign_in(
    gateway: &Data<Gateway>,
    question: &Question,
    visitor: &mut Visitor,
) -> Result<Option<Refusal>, String> {
    let Some([name, password]) = question.user()? else { return Ok(None) };
    let credentials = Credentials { username: name.into(), password: password.into() };
    Ok(password::sign_in(gateway, visitor, credentials).await.err())
}

/// The reason that a refusal is given as. `None` if the password was not even tried, which is [`throttled`].
pub(super) fn reason_for(refusal: Refusal) -> Option<Reason> {
    match refusal {
        Refusal::Denied(reason) => Some(reason),
        Refusal::AccountLapsed => Some(Reason::BadCredentials),
        Refusal::Overloaded | Refusal::Unavailable => Some(Reason::Unavailable),
        Refusal::Throttled(_) => None,
    }
}

pub(super) const THROTTLED: &str = "throttled";

pub(super) fn throttled(wait_seconds: Option<u64>) -> HttpResponse {
    let answer = Answer::failure(THROTTLED, "there have been too many wrong passwords".into());
    reply(StatusCode::TOO_MANY_REQUESTS, &answer, wait_seconds)
}

fn invalid(status: StatusCode, why: String) -> HttpResponse {
    reply(status, &Answer::invalid(why), None)
}

pub(super) fn reply(
    status: StatusCode,
    answer: &impl Serialize,
    wait_seconds: Option<u64>,
) -> HttpResponse {
    let mut response =
        HttpResponse::build(status).insert_header((CACHE_CONTROL, "no-store")).json(answer);
    if let Some(seconds) = wait_seconds {
        response.headers_mut().insert(RETRY_AFTER, seconds.into());
    }
    response
}
