//! The COUNTER API.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::{self, Data};
use serde::Serialize;
use serde_json::{Value, json};
use sitepass_persistence::Reading;
use sitepass_reporting::Rights;
use sitepass_reporting::counter::{
    self, Availability, DEFINITIONS, Definition, Exception, Request,
};
use sitepass_web::{Incoming, Reply, Route, Routed, Routes, Unrouted, hash_of};

use super::Portal;
use super::credentials::CredentialKind;
use super::problem::Problem;
use crate::fields::{FORM_LIMIT, Fields};

/// The customer id that stands for everyone.
const THE_WORLD: &str = "0000000000000000";

pub(super) type Handler = fn(&Portal, &Incoming, &Fields) -> Reply;

pub(super) static ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    let routes: [Route<Handler>; _] = [
        Route::get("/status", status),
        Route::get("/members", members),
        Route::get("/reports", list),
        Route::get("/reports/{id}", report),
    ];
    Routes::new("/r51", FORM_LIMIT, routes).ignoring_trailing_slashes()
});

struct Refusal(Exception);

impl Refusal {
    fn new(code: u16, data: impl ToString) -> Self {
        Self(Exception::new(code, data))
    }
}

impl<E: Into<Problem>> From<E> for Refusal {
    fn from(error: E) -> Self {
        let Problem { status, why } = error.into();
        Self::new(if status == StatusCode::TOO_MANY_REQUESTS { 1020 } else { 1000 }, why)
    }
}

#[derive(Serialize)]
struct Status<'a> {
    #[serde(rename = "Service_Active")]
    is_active: bool,
    #[serde(rename = "Description")]
    description: String,
    #[serde(rename = "Registry_Record", skip_serializing_if = "str::is_empty")]
    registry_record: &'a str,
}

pub(super) async fn serve(portal: Data<Portal>, mut routed: Routed<Handler>) -> HttpResponse {
    let incoming = routed.receive(&portal.setup.proxies).await;
    let handler = match routed.route {
        Ok(route) => route.handler,
        Err(Unrouted::NotFound) => return not_found().into_response(),
        Err(Unrouted::MethodNotAllowed(_)) => {
            let reply = Reply::new(StatusCode::METHOD_NOT_ALLOWED, "text/plain", "use GET\n");
            return reply.into_response();
        }
    };
    let reply =
        web::block(move || handler(&portal, &incoming, &Fields::new(incoming.query_form())));
    reply.await.map_or_else(|_| HttpResponse::InternalServerError().finish(), Reply::into_response)
}

fn not_found() -> Reply {
    Reply::new(StatusCode::NOT_FOUND, "text/plain", "there is no such route or report\n")
}

/// What `work` makes of the registry, or the exception for why it cannot.
fn answer(portal: &Portal, work: impl FnOnce(&mut Reading<'_>) -> Result<Value, Refusal>) -> Reply {
    let (status, json) = match portal.setup.registry.read(work) {
        Ok(json) => (200, json),
        Err(Refusal(why)) => (why.status(), why.to_json()),
    };
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::SERVICE_UNAVAILABLE);
    Reply::new(status, "application/json", json.to_string())
}

/// The service counts as active only while it can reach the registry.
fn status(portal: &Portal, _: &Incoming, _: &Fields) -> Reply {
    let settings = &portal.setup.settings;
    let status = Status {
        is_active: true,
        description: format!("COUNTER 5.1 reports for {}", settings.platform),
        registry_record: &settings.registry_record,
    };
    answer(portal, |_| Ok(json!([status])))
}

fn members(portal: &Portal, _: &Incoming, fields: &Fields) -> Reply {
    answer(portal, |reading| {
        let rights = authorised(portal, reading, fields)?;
        Ok(json!(counter::members(portal.context(), &rights, fields.get("customer_id"))))
    })
}

fn list(portal: &Portal, _: &Incoming, fields: &Fields) -> Reply {
    answer(portal, |reading| {
        authorised(portal, reading, fields)?;
        let available = Availability::read(reading, portal.now())?;
        let each = DEFINITIONS.iter().map(|it| {
            json!({
                "Report_Name": it.name,
                "Report_ID": it.id,
                "Release": "5.1",
                "Report_Description": it.description,
                "Path": format!("/r51/reports/{}", it.id.to_lowercase()),
                "First_Month_Available": available.first.min(available.last).to_string(),
                "Last_Month_Available": available.last.to_string(),
            })
        });
        Ok(each.collect())
    })
}

fn report(portal: &Portal, incoming: &Incoming, fields: &Fields) -> Reply {
    let Some(definition) = Definition::find(incoming.path_param("id")) else { return not_found() };
    answer(portal, |reading| {
        let context = portal.context();
        let available = Availability::read(reading, context.now)?;
        let request = Request::parse(definition, fields.exact.pairs(), available);
        // Of several exceptions, the one with the lowest code is given.
        if let Err(missing @ Exception { code: 1030, .. }) = request {
            return Err(Refusal(missing));
        }
        let (rights, id) = (authorised(portal, reading, fields)?, fields.get("customer_id"));
        let report = context.report(reading, &rights, id, request.map_err(Refusal)?)?;
        Ok(json!(report.map(|report| report.to_json())))
    })
}

/// The rights of the API key, if they reach the customer that is asked about.
fn authorised(
    portal: &Portal,
    reading: &mut Reading<'_>,
    fields: &Fields,
) -> Result<Rights, Refusal> {
    if let Some(name) =
        ["customer_id", "api_key"].into_iter().find(|name| fields.get(name).is_empty())
    {
        return Err(Refusal::new(1030, format!("{name} is missing")));
    }
    let hash = hash_of(fields.get("api_key"));
    let caller = portal.identify(reading, CredentialKind::ApiKey, &hash)?;
    let (_, rights) = caller.ok_or_else(|| Refusal::new(2020, ""))?;
    match fields.get("customer_id") {
        id if rights.covered_by(id).is_some() => Ok(rights),
        THE_WORLD => Err(Refusal::new(2011, "")),
        _ => Err(Refusal::new(2010, "")),
    }
}
