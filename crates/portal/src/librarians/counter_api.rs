//! The COUNTER API.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::web::{self, Data};
use serde::Serialize;
use serde_json::{Value, json};
use sitepass_persistence::Reading;
use sitepass_reporting::counter::{
    self, Availability, DEFINITIONS, Definition, Exception, Output, ReportFormat, Request,
};
use sitepass_reporting::{Rights, World};
use sitepass_web::{Client, Reply, Route, Routed, Routes, Unrouted, hash_of};

use super::Portal;
use super::credentials::CredentialKind;
use super::problem::{Problem, with_retry_after};
use super::turns::{self, Turn};
use crate::fields::{FORM_LIMIT, Fields};

const SERVICE_BUSY: u16 = 1010;
const JSON: &str = "application/json";

pub(super) enum Handler {
    Small(fn(&Portal, &Fields) -> Result<Value, Refusal>),
    /// A report, which is made in its turn.
    Report,
}

pub(super) static ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    let routes = [
        Route::get("/status", Handler::Small(status)),
        Route::get("/members", Handler::Small(members)),
        Route::get("/reports", Handler::Small(list)),
        Route::get("/reports/{id}", Handler::Report),
    ];
    Routes::new("/r51", FORM_LIMIT, routes).ignoring_trailing_slashes()
});

pub(super) struct Refusal(Exception);

impl Refusal {
    fn new(code: u16, data: impl ToString) -> Self {
        Self(Exception::new(code, data))
    }

    fn into_reply(self) -> Reply {
        let status = StatusCode::from_u16(self.0.status());
        let status = status.unwrap_or(StatusCode::SERVICE_UNAVAILABLE);
        let reply = Reply::new(status, JSON, self.0.to_json().to_string());
        if self.0.code == SERVICE_BUSY { with_retry_after(reply) } else { reply }
    }
}

impl<E: Into<Problem>> From<E> for Refusal {
    fn from(error: E) -> Self {
        match error.into() {
            Problem { is_busy: true, why, .. } => Self::new(SERVICE_BUSY, why),
            Problem { status: StatusCode::TOO_MANY_REQUESTS, why, .. } => Self::new(1020, why),
            Problem { why, .. } => Self::new(1000, why),
        }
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
        Ok(route) => &route.handler,
        Err(Unrouted::NotFound) => return not_found().into_response(),
        Err(Unrouted::MethodNotAllowed(_)) => {
            let reply = Reply::new(StatusCode::METHOD_NOT_ALLOWED, "text/plain", "use GET\n");
            return reply.into_response();
        }
    };
    let fields = Fields::new(incoming.query_form());
    let reply = match (handler, Definition::find(incoming.path_param("id"))) {
        (Handler::Small(answer), _) => {
            let reply = |json: Value| Reply::new(StatusCode::OK, JSON, json.to_string());
            web::block(move || answer(&portal, &fields).map(reply)).await
        }
        (Handler::Report, None) => return not_found().into_response(),
        (Handler::Report, Some(definition)) => {
            let (client, key) = (Client::of(&routed.http), hash_of(fields.get("api_key")));
            let turn = turns::wait(&portal, client, CredentialKind::ApiKey, key).await;
            web::block(move || report(&portal, definition, &fields, turn?)).await
        }
    };
    match reply {
        Ok(reply) => reply.unwrap_or_else(Refusal::into_reply).into_response(),
        Err(_) => HttpResponse::InternalServerError().finish(),
    }
}

fn not_found() -> Reply {
    Reply::new(StatusCode::NOT_FOUND, "text/plain", "there is no such route or report\n")
}

/// The service counts as active only while it can reach the registry.
fn status(portal: &Portal, _: &Fields) -> Result<Value, Refusal> {
    let settings = &portal.setup.settings;
    let status = Status {
        is_active: true,
        description: format!("COUNTER 5.1 reports for {}", settings.platform),
        registry_record: &settings.registry_record,
    };
    portal.setup.registry.read(|_| Ok(json!([status])))
}

fn members(portal: &Portal, fields: &Fields) -> Result<Value, Refusal> {
    portal.setup.registry.read(|reading| {
        let rights = authorised(portal, reading, fields)?;
        Ok(json!(counter::members(portal.context(), &rights, fields.get("customer_id"))))
    })
}

fn list(portal: &Portal, fields: &Fields) -> Result<Value, Refusal> {
    portal.setup.registry.read(|reading| {
        authorised(portal, reading, fields)?;
        let available = Availability::read(reading, portal.now())?;
        let each = DEFINITIONS.iter().map(|it| {
            json!({
                "Report_Name": it.name,
                "Report_ID": it.id,
                "Release": "5.1",
                "Report_Description": it.description,
                "Path": format!("/r51/reports/{}", it.id.to_lowercase()),
                "First_Month_Available": available.first_of(it).min(available.last).to_string(),
                "Last_Month_Available": available.last.to_string(),
            })
        });
        Ok(each.collect())
    })
}

fn report(
    portal: &Portal,
    definition: &'static Definition,
    fields: &Fields,
    mut turn: Turn,
) -> Result<Reply, Refusal> {
    let output =
        Output { format: ReportFormat::Json, ensure_wanted: &|| turn.client.ensure_waiting() };
    let report = portal.setup.registry.read(|reading| {
        let context = portal.context();
        let available = Availability::read(reading, context.now)?;
        let request = Request::parse(definition, fields.exact.pairs(), available);
        // Of several exceptions, the one with the lowest code is given.
        if let Err(missing @ Exception { code: 1030, .. }) = request {
            return Err(Refusal(missing));
        }
        let (rights, id) = (authorised(portal, reading, fields)?, fields.get("customer_id"));
        let report = context.report(reading, &rights, id, request.map_err(Refusal)?, output)?;
        report.ok_or_else(|| Refusal::new(2010, ""))
    })?;
    report.write(&mut turn.file)?;
    Ok(Reply::file(JSON, turn.file))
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
        World::ID if World::is_offered(reading)? => Ok(rights),
        World::ID => Err(Refusal::new(2011, "")),
        _ => Err(Refusal::new(2010, "")),
    }
}
