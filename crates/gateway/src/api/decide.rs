//! `/v1/decide`: a decision as JSON, for a product that asks for itself.

use actix_web::http::StatusCode;
use actix_web::http::header::{CACHE_CONTROL, RETRY_AFTER};
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use sitepass_resolver::Reason;
use sitepass_web::read_body;

use super::question::{Answer, Question};
use crate::gateway::Gateway;
use crate::handler::Credentials;
use crate::limits::Refusal;
use crate::ways_in::password;

pub(super) async fn answer(
    gateway: Data<Gateway>,
    request: HttpRequest,
    body: Payload,
) -> HttpResponse {
    if let Err(why) = gateway.check_caller(&request) {
        return reply(StatusCode::FORBIDDEN, &Answer::invalid(why.into()));
    }
    let Some(body) = read_body(request.headers(), body, Question::SIZE_LIMIT).await else {
        return reply(
            StatusCode::PAYLOAD_TOO_LARGE,
            &Answer::invalid("it is longer than 64 KiB".into()),
        );
    };
    let answered = async { decide(&gateway, &Question::parse(&body)?).await };
    answered.await.unwrap_or_else(|why| reply(StatusCode::BAD_REQUEST, &Answer::invalid(why)))
}

async fn decide(gateway: &Data<Gateway>, question: &Question) -> Result<HttpResponse, String> {
    let snapshot = gateway.snapshot();
    let ((product, wanted), at) = (question.asks_for(&snapshot)?, question.at()?);
    let cookies = question.cookie.iter().map(String::as_bytes);
    let mut visitor = gateway.sessions.visitor(cookies, (gateway.setup.clock)());
    (visitor.address, visitor.referrer) = (Some(question.address()?), question.referrer.clone());
    visitor.wanted = wanted;

    let refusal = match question.user()? {
        Some([name, password]) => {
            let credentials = Credentials { username: name.into(), password: password.into() };
            password::sign_in(gateway, &mut visitor, credentials).await.err()
        }
        None => None,
    };
    // A question about another time takes no seat, earns no cookie and counts as no download.
    let mut decision = match at {
        None => Gateway::admit(gateway, &snapshot, product, &mut visitor).await,
        Some(at) => {
            visitor.at = at;
            visitor.settle_wanted(&snapshot, product);
            snapshot.decide(product, &visitor.visit())
        }
    };
    // A failed password never takes away what the address gives.
    let refusal = refusal.filter(|_| !decision.is_allowed() && decision.product().is_some());
    let wait = refusal.and_then(Refusal::retry_after).or(visitor.pause.map(|it| it.seconds_left));
    let with_wait = |mut response: HttpResponse| {
        if let Some(seconds) = wait {
            response.headers_mut().insert(RETRY_AFTER, seconds.into());
        }
        response
    };
    match refusal {
        None => {}
        Some(Refusal::Denied(reason)) => decision = decision.denied(reason),
        Some(Refusal::AccountLapsed) => decision = decision.denied(Reason::BadCredentials),
        Some(Refusal::Overloaded | Refusal::Unavailable) => {
            decision = decision.denied(Reason::Unavailable)
        }
        Some(Refusal::Throttled(_)) => {
            let answer =
                Answer::failure("throttled", "there have been too many wrong passwords".into());
            return Ok(with_wait(reply(StatusCode::TOO_MANY_REQUESTS, &answer)));
        }
    }
    gateway.metrics.count(decision.reason());
    let cookies =
        gateway.sessions.set_cookies(&visitor, || question.is_https()).filter(|_| at.is_none());
    let mut answer = Answer::of(&snapshot, product, &visitor.visit(), &decision);
    answer.user = visitor.user().filter(|_| decision.is_allowed());
    answer.set_cookies = Some(cookies.collect());
    Ok(with_wait(reply(StatusCode::OK, &answer)))
}

fn reply(status: StatusCode, answer: &Answer<'_>) -> HttpResponse {
    HttpResponse::build(status).insert_header((CACHE_CONTROL, "no-store")).json(answer)
}
