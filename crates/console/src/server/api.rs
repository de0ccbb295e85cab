//! The API: JSON in, JSON or problem+json out.

use actix_web::http::StatusCode;
use actix_web::http::header::WWW_AUTHENTICATE;
use serde_json::json;
use sitepass_web::{Incoming, Reply, Unrouted};

use super::openapi;
use crate::api::{self, change, input};
use crate::auth::caller::{Access, Caller, Purpose};
use crate::call::{Answer, Call};
use crate::console::Console;
use crate::endpoint::{Endpoint, Work};
use crate::problem::Problem;
use crate::routes::ENDPOINTS;
use crate::spec::has_body;

pub(super) fn answer(
    console: &Console,
    incoming: &Incoming,
    endpoint: Result<&Endpoint, Unrouted>,
) -> Reply {
    let answer = endpoint.map_err(Problem::from).and_then(|it| try_answer(console, incoming, it));
    answer.unwrap_or_else(|problem| {
        let errors = problem
            .errors
            .iter()
            .map(|error| json!({ "field": error.field, "message": error.message }));
        let mut body = json!({
            "type": "about:blank",
            "title": problem.status.canonical_reason(),
            "status": problem.status.as_u16(),
            "detail": problem.detail,
            "errors": errors.collect::<Vec<_>>(),
            "receipt": problem.receipt,
            "in_the_way": problem.blocked.iter().flat_map(|it| &it.in_the_way).collect::<Vec<_>>(),
        });
        if let Some(request) = &problem.request {
            body["request"] = json!(request);
        }
        let reply = Reply::new(problem.status, "application/problem+json", body.to_string());
        problem.add_header_to(reply)
    })
}

fn try_answer(console: &Console, incoming: &Incoming, endpoint: &Endpoint) -> Answer {
    let Endpoint { spec, work, .. } = endpoint;
    let caller =
        if spec.access == Access::Public { None } else { Some(bearer(console, incoming)?) };
    caller.iter().try_for_each(|caller| caller.check(spec.access))?;

    let params = Vec::from_iter(spec.params.iter().chain(work.consent_params()));
    let mut input = input::from_query(incoming.query_form(), &params)?;
    if has_body(&incoming.method) && !matches!(work, Work::Bulk(_)) {
        input.0.extend(input::from_json(&input::json_object(incoming)?, &params)?.0);
    }
    let consent = change::take_consent(&mut input);
    let (caller, key) = (caller.as_ref(), incoming.path_param("key"));
    let call = Call { console, incoming, spec, caller, key, input, now: console.now() };
    let body = match work {
        Work::Read(query) => call.read(|reading| (query.json)(&call, reading))?,
        Work::Change(it) => {
            return change::answer(&call, &consent, &[], |turn| {
                let action = spec.title.to_lowercase();
                turn.commit(
                    action,
                    |writing, rng| Ok(((it.run)(&call, writing, rng)?, ())),
                    |receipt, ()| receipt,
                )
            });
        }
        Work::Bulk(bulk) => return (bulk.run)(call, consent),
        Work::Custom { run, .. } => return run(&call),
        Work::Describe => openapi::describe(&ENDPOINTS),
    };
    Ok(api::success(body.to_string()))
}

pub(super) fn bearer(console: &Console, incoming: &Incoming) -> Result<Caller, Problem> {
    let token = api::token_of(incoming);
    console.auth.identify(token, Purpose::Token, console.now())?.ok_or_else(|| {
        let detail = "send a token that is in force, as `Authorization: Bearer TOKEN`";
        Problem::new(StatusCode::UNAUTHORIZED, detail).with_header(WWW_AUTHENTICATE, "Bearer")
    })
}
