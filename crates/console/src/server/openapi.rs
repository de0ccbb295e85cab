//! The API's OpenAPI description, made from its endpoints and the types of their results.

use actix_web::http::Method;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};
use sitepass_domain::Kind;
use sitepass_operations::undo::Obstacle;
use sitepass_operations::{AnyView, Page, Receipt};
use sitepass_reporting::business::FileFormat;

use crate::api::idempotency;
use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, ResultSchema, Work};
use crate::problem::FailedRequest;
use crate::spec::{API_PREFIX, has_body};

pub(super) fn describe(endpoints: &[Endpoint]) -> Value {
    let mut settings = SchemaSettings::draft2020_12().for_serialize();
    settings.definitions_path = "/components/schemas".into();
    let mut types = settings.into_generator();
    let mut paths = json!({});
    for endpoint in endpoints {
        if let Some((method, path)) = &endpoint.spec.api {
            paths[format!("{API_PREFIX}{path}")][method.as_str().to_lowercase()] =
                operation(endpoint, method, path, &mut types);
        }
    }
    let text = json!({ "type": "string" });
    let problem = json!({
        "type": "object",
        "required": ["type", "title", "status", "detail", "errors"],
        "properties": {
            "type": text, "title": text, "status": { "type": "integer" }, "detail": text,
            "errors": { "type": "array", "items": { "type": "object", "properties": { "field": text, "message": text } } },
            "receipt": types.subschema_for::<Option<Receipt>>(),
            "request": types.subschema_for::<FailedRequest>(),
            "in_the_way": types.subschema_for::<Vec<Obstacle>>(),
        },
    });
    for endpoint in endpoints {
        if let Work::Read(query) = &endpoint.work {
            define_records(&query.schema, &mut types);
        }
    }
    let mut schemas = types.take_definitions(true);
    schemas.insert("Problem".into(), problem);
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Sitepass staff API", "version": "1" },
        "paths": paths,
        "components": { "schemas": schemas, "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } } },
    })
}

fn result_schema(schema: &ResultSchema, types: &mut SchemaGenerator) -> Value {
    match *schema {
        ResultSchema::OfType(of_type) => json!(of_type(types)),
        ResultSchema::Record(kind) => reference(&record_name(kind)),
        ResultSchema::PageOfRecords(kind) => reference(&page_name(kind)),
    }
}

/// Defines what [`result_schema`] refers to by name, unless some result's type has done so.
fn define_records(schema: &ResultSchema, types: &mut SchemaGenerator) {
    let (name, definition) = match *schema {
        ResultSchema::OfType(_) => return,
        ResultSchema::Record(kind) => (record_name(kind), json!(AnyView::schema(kind))),
        ResultSchema::PageOfRecords(kind) => {
            let mut page = json!(Page::<Value>::json_schema(types));
            page["properties"]["items"]["items"] = reference(&record_name(kind));
            (page_name(kind), page)
        }
    };
    types.definitions_mut().entry(name).or_insert(definition);
}

fn record_name(kind: Kind) -> String {
    format!("{kind:?}")
}

fn page_name(kind: Kind) -> String {
    format!("PageOf{kind:?}")
}

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

fn operation(
    endpoint: &Endpoint,
    method: &Method,
    path: &str,
    types: &mut SchemaGenerator,
) -> Value {
    let Endpoint { spec, work, .. } = endpoint;
    let result = match work {
        Work::Read(query) => result_schema(&query.schema, types),
        Work::Change(_) => json!(types.subschema_for::<Receipt>()),
        Work::Bulk(bulk) => json!((bulk.result)(types)),
        Work::Custom { .. } | Work::Describe => json!({ "type": "object" }),
    };
    let words: Vec<_> =
        path.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty()).collect();
    let mut operation = json!({
        "operationId": format!("{}_{}", method.as_str().to_lowercase(), words.join("_")),
        "summary": spec.title,
        "description": spec.about,
        "tags": [path.split('/').nth(1)],
        "security": match spec.access {
            Access::Scope(scope) => json!([{ "token": [scope.as_str()] }]),
            Access::ByContent | Access::AnyChange => json!([{ "token": [] }]),
            Access::Public | Access::Own => json!([]),
        },
        "responses": {
            "200": { "description": "Success", "content": { "application/json": { "schema": result } } },
            "default": {
                "description": "A problem. A 409 with a receipt is a change that needs `confirm`.",
                "content": { "application/problem+json": { "schema": reference("Problem") } },
            },
        },
    });
    if path.ends_with("/download") {
        let files = FileFormat::ALL.iter().map(|it| (it.media_type().to_owned(), json!({})));
        operation["responses"]["200"]["content"] = files.collect::<Map<_, _>>().into();
    }
    if path == crate::routes::kbart::PATH {
        operation["responses"]["200"]["content"] = json!({ "text/plain": {} });
    }
    let key = json!({ "name": "key", "in": "path", "required": true, "schema": { "type": "string", "minLength": 1 } });
    let mut parameters = Vec::from_iter(path.contains("{key}").then_some(key));
    let consent = work.consent_params();
    if !consent.is_empty() {
        parameters.push(idempotency::parameter());
        operation["responses"]["200"]["headers"] = idempotency::response_headers();
    }
    let params = spec.params.iter().chain(consent);
    if let Work::Bulk(bulk) = work {
        let mut schema = (bulk.body)();
        params.for_each(|param| schema["properties"][param.name] = param.schema());
        operation["requestBody"] =
            json!({ "required": true, "content": { bulk.media_type: { "schema": schema } } });
    } else if has_body(method) {
        let required = params
            .clone()
            .filter(|p| p.is_required && (method == Method::POST || p.name == "record_version"));
        let schema = json!({
            "type": "object",
            "required": required.map(|param| param.name).collect::<Vec<_>>(),
            "properties": params.map(|param| (param.name.to_owned(), param.schema())).collect::<Map<_, _>>(),
            "additionalProperties": false,
        });
        operation["requestBody"] =
            json!({ "content": { "application/json": { "schema": schema } } });
    } else {
        parameters.extend(params.map(|param| {
            json!({ "name": param.name, "in": "query", "required": param.is_required, "schema": param.required().schema() })
        }));
    }
    operation["parameters"] = parameters.into();
    operation
}
