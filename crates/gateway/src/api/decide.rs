//! `/v1/decide`: a decision as JSON, for a product that asks for itself.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse};

use super::asking;
use super::question::{Answer, Question};
use crate::gateway::Gateway;
use crate::limits::Refusal;

pub(super) async fn answer(
    gateway: Data<Gateway>,
    request: HttpRequest,
    body: Payload,
) -> HttpResponse {
    asking::answer(&gateway, &request, body, decide).await
}

async fn decide(gateway: &Data<Gateway>, question: &Question) -> Result<HttpResponse, String> {
    let snapshot = gateway.snapshot();
    let ((product, wanted), at) = (question.asks_for(&snapshot)?, question.at()?);
    let mut visitor = asking::visitor(gateway, question)?;
    visitor.wanted = wanted;

    let refusal = asking::sign_in(gateway, question, &mut visitor).await?;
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
    if let Some(refusal) = refusal {
        let Some(reason) = asking::reason_for(refusal) else { return Ok(asking::throttled(wait)) };
        decision = decision.denied(reason);
    }
    gateway.metrics.count(decision.reason());
    let cookies =
        gateway.sessions.set_cookies(&visitor, || question.is_https()).filter(|_| at.is_none());
    let mut answer =
        Answer::of(&snapshot, product, &visitor.visit(), &decision).with_end_of(&decision);
    answer.user = visitor.user().filter(|_| decision.is_allowed());
    answer.set_cookies = Some(cookies.collect());
    Ok(asking::reply(StatusCode::OK, &answer, wait))
}
