//! What a caller of the API enters, in a query string or as JSON.

use actix_web::http::StatusCode;
use serde_json::{Map, Value};
use sitepass_domain::{FieldType, quoted};
use sitepass_operations::{Failure, Input, Param};
use sitepass_web::{Form, Incoming};

use crate::problem::Problem;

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

pub(crate) fn from_query(query: Form, params: &[&Param]) -> Result<Input, Problem> {
    let mut input = Input::default();
    for (name, text) in query {
        let param = param_named(params, &name)?;
        match input.given(param.name).filter(|_| param.holds == FieldType::List) {
            Some(earlier) => {
                let items = format!("{earlier}|{text}");
                set(&mut input, param, &items)?;
            }
            None => set(&mut input, param, &text)?,
        }
    }
    Ok(input)
}

/// The members of a request's body, which may be empty.
pub(crate) fn json_object(incoming: &Incoming) -> Result<Map<String, Value>, Problem> {
    let body = &**incoming.body.as_ref().ok_or_else(Problem::too_large)?;
    let body = if body.is_empty() { b"{}" } else { body };
    serde_json::from_slice(body).map_err(|why| {
        Problem::new(StatusCode::BAD_REQUEST, format!("the body is not a JSON object: {why}"))
    })
}

pub(crate) fn from_json(members: &Map<String, Value>, params: &[&Param]) -> Result<Input, Problem> {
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
