//! The API: JSON in, JSON or problem+json out.

use actix_web::http::header::WWW_AUTHENTICATE;
use actix_web::http::{Method, StatusCode};
use serde_json::{Map, Value, json};
use sitepass_domain::{FieldType, quoted};
use sitepass_operations::{Consent, Failure, Input, Param};
use sitepass_web::{Form, Incoming, Reply, Unrouted};

use super::openapi;
use crate::auth::caller::{Access, Caller, Purpose};
use crate::call::{Answer, Call};
use crate::console::Console;
use crate::endpoint::{Endpoint, Work};
use crate::problem::Problem;
use crate::routes::ENDPOINTS;
use crate::spec::CONSENT;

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
        let body = json!({
            "type": "about:blank",
            "title": problem.status.canonical_reason(),
            "status": problem.status.as_u16(),
            "detail": problem.detail,
            "errors": errors.collect::<Vec<_>>(),
            "receipt": problem.receipt,
        });
        let reply = Reply::new(problem.status, "application/problem+json", body.to_string());
        problem.add_header_to(reply)
    })
}

fn try_answer(console: &Console, incoming: &Incoming, endpoint: &Endpoint) -> Answer {
    let Endpoint { spec, work, .. } = endpoint;
    let caller =
        if spec.access == Access::Public { None } else { Some(bearer(console, incoming)?) };
    caller.iter().try_for_each(|caller| caller.check(spec.access))?;

    let is_change = matches!(work, Work::Change(_));
    let params: Vec<_> =
        spec.params.iter().chain(if is_change { &CONSENT[..] } else { &[] }).collect();
    let mut input = from_query(incoming.query_form(), &params)?;
    if [Method::POST, Method::PATCH].contains(&incoming.method) {
        let body = incoming.body.as_ref().ok_or_else(Problem::too_large)?;
        input.0.extend(from_json(body, &params)?.0);
    }
    let (preview, confirm) =
        (input.0.remove("preview"), input.0.remove("confirm").unwrap_or_default());
    let (caller, key) = (caller.as_ref(), incoming.path_param("key"));
    let call = Call { console, incoming, spec, caller, key, input, now: console.now() };
    let body = match work {
        Work::Read(query) => call.read(|reading| (query.json)(&call, reading))?,
        Work::Change(change) => {
            let preview = preview.is_some_and(|flag| flag == "true");
            json!(call.change(
                &*change.run,
                Consent { preview, confirm: &confirm, ..Consent::default() }
            )?)
        }
        Work::Custom { run, .. } => return run(&call),
        Work::Describe => openapi::describe(&ENDPOINTS),
    };
    Ok(Reply::new(StatusCode::OK, "application/json", body.to_string()))
}

fn bearer(console: &Console, incoming: &Incoming) -> Result<Caller, Problem> {
    let given = incoming
        .header("authorization")
        .split_once(' ')
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let token = given.map_or("", |(_, token)| token.trim());
    console.auth.identify(token, Purpose::Token, console.now())?.ok_or_else(|| {
        let detail = "send a token that is in force, as `Authorization: Bearer TOKEN`";
        Problem::new(StatusCode::UNAUTHORIZED, detail).with_header(WWW_AUTHENTICATE, "Bearer")
    })
}

/// A misspelt name is an error: passing over it could change or list more than was meant.
fn param_named<'a>(params: &[&'a Param], name: &str) -> Result<&'a Param, Problem> {
    params.iter().find(|param| param.name == name).copied().ok_or_else(|| {
        let names: Vec<_> = params.iter().map(|param| param.name).collect();
        let detail =
            format!("there is no parameter {}; this takes [{}]", quoted(name), names.join(", "));
        Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
    })
}

fn set(input: &mut Input, param: &Param, text: &str) -> Result<(), Problem> {
    let flaw = match param.holds {
        _ if text.contains('\0') => "it holds a NUL character",
        FieldType::Flag if !["", "true", "false"].contains(&text) => "it must be true or false",
        _ => "",
    };
    input.set(param.name, text);
    if flaw.is_empty() { Ok(()) } else { Err(Failure::field(param.name, flaw).into()) }
}

fn from_query(query: Form, params: &[&Param]) -> Result<Input, Problem> {
    let mut input = Input::default();
    for (name, text) in query {
        set(&mut input, param_named(params, &name)?, &text)?;
    }
    Ok(input)
}

fn from_json(body: &[u8], params: &[&Param]) -> Result<Input, Problem> {
    let body = if body.is_empty() { b"{}" } else { body };
    let members: Map<_, _> = serde_json::from_slice(body).map_err(|why| {
        Problem::new(StatusCode::BAD_REQUEST, format!("the body is not a JSON object: {why}"))
    })?;
    let mut input = Input::default();
    // What a record is read with may be sent back with it.
    let is_echo = |name: &str| ["record_key", "record_title", "names"].contains(&name);
    for (name, value) in members.iter().filter(|(name, _)| !is_echo(name)) {
        let param = param_named(params, name)?;
        let text = match (param.holds, value) {
            (_, Value::Null) => Some(String::new()),
            (FieldType::Flag, Value::Bool(_)) | (FieldType::Number, Value::Number(_)) => {
                Some(value.to_string())
            }
            (FieldType::List, Value::Array(items)) => {
                let items =
                    items.iter().map(|item| item.as_str().filter(|text| !text.contains('|')));
                items.collect::<Option<Vec<_>>>().map(|items| items.join("|"))
            }
            (FieldType::Flag | FieldType::Number | FieldType::List, _) => None,
            _ => value.as_str().map(str::to_owned),
        };
        let wrong =
            || Failure::field(param.name, format!("its type must be {}", param.schema()["type"]));
        set(&mut input, param, &text.ok_or_else(wrong)?)?;
    }
    Ok(input)
}
