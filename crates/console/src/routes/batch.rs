//! Several changes of the API in one transaction, with one receipt.

use actix_web::http::{Method, StatusCode};
use percent_encoding::percent_decode_str;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Map, Value, json};
use sitepass_domain::quoted;
use sitepass_operations::batch::{self, BatchResult};
use sitepass_operations::{Failure, Input, Receipt};
use sitepass_web::Form;

use super::ENDPOINTS;
use super::audit::UNDO_PATH;
use crate::api::{change, input};
use crate::auth::caller::Access;
use crate::call::{Answer, Call, Write};
use crate::endpoint::{Bulk, Endpoint, Work};
use crate::problem::{FailedRequest, Problem};
use crate::spec::{API_PREFIX, CONSENT, Spec};

/// The most requests in a batch. Every other writer waits for it.
const REQUEST_LIMIT: usize = 1_000;

/// What a batch did, or would do.
#[derive(Serialize, JsonSchema)]
struct BatchReceipt {
    #[serde(flatten)]
    receipt: Receipt,
    /// What each request did, in their order.
    results: Vec<BatchResult>,
}

/// One request of a batch, which its caller may make.
struct Step {
    spec: &'static Spec,
    run: &'static Write,
    key: String,
    input: Input,
}

pub(super) fn endpoint() -> Endpoint {
    let result = SchemaGenerator::subschema_for::<BatchReceipt>;
    let bulk = Bulk { run: answer, media_type: "application/json", body: body_schema, result };
    Endpoint::new("Batch", Access::ByContent, Work::Bulk(bulk))
        .about("Makes several changes in order, in one transaction. Each needs its own scope. If any fails, 422 names it and nothing is kept.")
        .api(Method::POST, "/batch")
}

fn body_schema() -> Value {
    let request = json!({
        "type": "object",
        "required": ["method", "path"],
        "properties": {
            "method": { "type": "string", "enum": ["POST", "PUT", "PATCH", "DELETE"] },
            "path": { "type": "string", "examples": ["/agreements/A-110/renew"] },
            "body": { "type": ["object", "null"] },
        },
        "additionalProperties": false,
    });
    let requests = json!({ "type": "array", "items": request, "maxItems": REQUEST_LIMIT });
    json!({
        "type": "object",
        "required": ["requests"],
        "properties": { "requests": requests },
        "additionalProperties": false,
    })
}

fn answer(mut call: Call<'_>, mut consent: Input) -> Answer {
    let mut members = input::json_object(call.incoming)?;
    let Some(Value::Array(requests)) = members.remove("requests") else {
        let why = "it must be a list of objects with a method, a path and a body";
        return Err(Failure::field("requests", why).into());
    };
    if requests.len() > REQUEST_LIMIT {
        let why = "a batch has at most 1,000; send several, or import a file";
        return Err(Failure::field("requests", why).into());
    }
    consent.0.extend(input::from_json(&members, &Vec::from_iter(&CONSENT))?.0);
    let blame = |index: usize| {
        let request = &requests[index];
        move |problem| blamed(problem, index, request)
    };
    let steps = requests.iter().enumerate().map(|(at, it)| Step::of(&call, it).map_err(blame(at)));
    let steps = steps.collect::<Result<Vec<_>, _>>()?;
    call.input.set("requests", Value::from_iter(steps.iter().map(Step::in_json)));

    change::answer(&call, &consent, &[], |turn| {
        turn.commit(
            batch::action_of(steps.iter().map(|step| step.spec.title.to_lowercase())),
            |writing, rng| {
                let each = steps.into_iter().enumerate().map(|(index, step)| {
                    let Step { spec, run, key, input } = step;
                    let call = Call { spec, key: &key, input, ..call };
                    run(&call, writing, rng).map_err(Problem::from).map_err(blame(index))
                });
                Ok(batch::combine(each.collect::<Result<_, _>>()?))
            },
            |receipt, mut results: Vec<BatchResult>| {
                results.iter_mut().filter(|_| !receipt.saved).for_each(|it| it.secret = None);
                BatchReceipt { receipt, results }
            },
        )
    })
}

/// The batch's problem, if `request` has `problem`. A fault of the server's is no fault of the request.
fn blamed(problem: Problem, index: usize, request: &Value) -> Problem {
    if problem.status.is_server_error() {
        return problem;
    }
    let text = |name| request[name].as_str().unwrap_or_default().to_owned();
    let (method, path) = (text("method"), text("path"));
    let line = quoted(format!("{method} {path}").trim());
    Problem {
        status: StatusCode::UNPROCESSABLE_ENTITY,
        detail: format!(
            "nothing was kept, as requests[{index}], {line}, failed: {}",
            problem.detail
        ),
        request: Some(
            FailedRequest { index, method, path, status: problem.status.as_u16() }.into(),
        ),
        ..problem
    }
}

impl Step {
    fn of(call: &Call<'_>, request: &Value) -> Result<Self, Problem> {
        let malformed = |why: &str| Problem::new(StatusCode::BAD_REQUEST, why);
        let (Some(method), Some(target)) = (request["method"].as_str(), request["path"].as_str())
        else {
            return Err(malformed("it needs a method and a path"));
        };
        let mut names = request.as_object().into_iter().flat_map(Map::keys);
        if let Some(name) = names.find(|name| !["method", "path", "body"].contains(&name.as_str()))
        {
            return Err(malformed(&format!(
                "it has a method, a path and a body, but no {}",
                quoted(name)
            )));
        }
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let (endpoint, key) = route(method, path.strip_prefix(API_PREFIX).unwrap_or(path))?;
        let Endpoint { spec, work: Work::Change(change), .. } = endpoint else {
            return Err(malformed("a batch takes only changes, and no import or other batch"));
        };
        if spec.api.as_ref().is_some_and(|(_, path)| path == UNDO_PATH) {
            return Err(malformed("an undo is a revision of its own, so send it alone"));
        }
        call.caller.iter().try_for_each(|caller| caller.check(spec.access))?;

        let params = Vec::from_iter(spec.params.iter().chain(&CONSENT));
        let mut input = input::from_query(Form::decode(query.as_bytes()), &params)?;
        match &request["body"] {
            Value::Null => {}
            Value::Object(members) => input.0.extend(input::from_json(members, &params)?.0),
            _ => return Err(malformed("its body is not a JSON object")),
        }
        if !change::take_consent(&mut input).0.is_empty() {
            return Err(malformed("give preview and confirm beside requests, for the whole batch"));
        }
        Ok(Self { spec, run: &*change.run, key, input })
    }

    /// All that it asks for, however that was spelt.
    fn in_json(&self) -> Value {
        let route = self.spec.api.as_ref().map(|(method, path)| [method.as_str(), path]);
        json!([route, self.key, self.input.0])
    }
}

/// The endpoint of the API at `path`, with what stands for its `{key}`.
fn route(method: &str, path: &str) -> Result<(&'static Endpoint, String), Problem> {
    let found = ENDPOINTS.iter().find_map(|endpoint| {
        let (own, pattern) = endpoint.spec.api.as_ref()?;
        let key = match pattern.split_once("{key}") {
            Some((before, after)) => {
                let key = path.strip_prefix(before)?.strip_suffix(after)?;
                (!key.is_empty() && !key.contains('/')).then_some(key)?
            }
            None => (pattern == path).then_some("")?,
        };
        let is_own = own.as_str().eq_ignore_ascii_case(method);
        is_own.then(|| (endpoint, percent_decode_str(key).decode_utf8_lossy().into_owned()))
    });
    let why = "the API has no such route; in a key, write / as %2F and ? as %3F";
    found.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, why))
}
