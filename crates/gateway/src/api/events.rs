//! `/v1/events`: a product tells of use, with detail that no URL shows.

use actix_web::http::StatusCode;
use actix_web::web::{self, Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use sitepass_stats::{Event, check_event};

use crate::gateway::Gateway;
use crate::usage::{Recorder, Trace, add_line};

const BODY_LIMIT: usize = 1 << 20;

pub(super) async fn answer(
    gateway: Data<Gateway>,
    request: HttpRequest,
    body: Payload,
) -> HttpResponse {
    let outcome = async {
        gateway.check_caller(&request).map_err(|why| (StatusCode::FORBIDDEN, why.to_owned()))?;
        let body = sitepass_web::read_body(request.headers(), body, BODY_LIMIT).await;
        let body = body.ok_or((StatusCode::PAYLOAD_TOO_LARGE, "it is longer than 1 MiB".into()))?;
        let unavailable =
            |why: &dyn std::fmt::Display| (StatusCode::SERVICE_UNAVAILABLE, why.to_string());
        let stored = web::block(move || {
            let recorder =
                gateway.usage.as_ref().ok_or_else(|| unavailable(&"spool_megabytes is 0"))?;
            let (lines, reply) =
                read(&gateway, recorder, &body).map_err(|why| (StatusCode::BAD_REQUEST, why))?;
            if !lines.is_empty() {
                recorder.append(&lines, gateway.now()).map_err(|why| unavailable(&why))?;
            }
            Ok(reply)
        });
        stored.await.map_err(|why| unavailable(&why))?
    };
    match outcome.await {
        Ok(reply) => HttpResponse::Accepted().json(reply),
        Err((status, error)) => HttpResponse::build(status).json(json!({ "error": error })),
    }
}

/// The lines to spool, and the answer. If any event is wrong, none is taken.
fn read(gateway: &Gateway, recorder: &Recorder, body: &[u8]) -> Result<(Vec<u8>, Value), String> {
    let (snapshot, mut lines) = (gateway.snapshot(), Vec::new());
    let (mut accepted, mut not_authorised) = (0, 0);
    for (number, json) in (1..).zip(serde_json::Deserializer::from_slice(body).into_iter::<Value>())
    {
        let mut prepare = || {
            let mut event =
                Event::parse(json.as_ref().map_err(ToString::to_string)?.to_string().as_bytes())?;
            let mut visitor = gateway
                .sessions
                .visitor(event.cookie.iter().map(String::as_bytes), (gateway.setup.clock)());
            recorder.stamp(&mut event, visitor.at);
            check_event(&event, visitor.now)?;
            event.check_product(&snapshot)?;
            if event.is_unattributed() && event.ip.trim().is_empty() && event.cookie.is_none() {
                return Err("it has no customer, agreement, ip or cookie".into());
            }
            // They are as the gateway's headers gave them.
            for id in [&mut event.customer, &mut event.location, &mut event.agreement] {
                *id = percent_decode_str(id).decode_utf8_lossy().replace('\0', "");
            }
            (visitor.at, visitor.address) = (event.time()?.0.into(), event.ip.trim().parse().ok());
            Trace::of(&visitor).add_session(&mut event);
            let is_counted = !event.is_unattributed() || event.resolve(&snapshot, &visitor.visit());
            if is_counted {
                event.find_package(&snapshot);
                add_line(&mut lines, &event);
            }
            Ok(is_counted)
        };
        if prepare().map_err(|why: String| format!("event {number}: {why}"))? {
            accepted += 1;
        } else {
            not_authorised += 1;
        }
    }
    Ok((lines, json!({ "accepted": accepted, "not_authorised": not_authorised })))
}
