//! The COUNTER API.

use actix_web::http::{Method, StatusCode};
use serde_json::{Value, json};
use sitepass_persistence::Reading;
use sitepass_reporting::Rights;
use sitepass_reporting::counter::{
    Availability, DEFINITIONS, Definition, Exception, Request, members,
};
use sitepass_web::{Incoming, Reply, hash_of};

use crate::Portal;
use crate::call::Fields;
use crate::http::Problem;

/// The customer id that stands for everyone.
const THE_WORLD: &str = "0000000000000000";

struct Refusal(Exception);

impl<E: Into<Problem>> From<E> for Refusal {
    fn from(error: E) -> Self {
        let Problem(status, why) = error.into();
        refusal(if status == StatusCode::TOO_MANY_REQUESTS { 1020 } else { 1000 }, why)
    }
}

fn refusal(code: u16, data: impl ToString) -> Refusal {
    Refusal(Exception::new(code, data))
}

pub(crate) fn answer(portal: &Portal, incoming: &Incoming, path: &str) -> Reply {
    let (path, fields) = (path.trim_end_matches('/'), Fields::parse(incoming.query.as_bytes()));
    let definition = path.strip_prefix("reports/").and_then(Definition::find);
    if definition.is_none() && !["status", "reports", "members"].contains(&path) {
        return Reply::new(
            StatusCode::NOT_FOUND,
            "text/plain",
            "there is no such route or report\n",
        );
    } else if incoming.method != Method::GET {
        return Reply::new(StatusCode::METHOD_NOT_ALLOWED, "text/plain", "use GET\n");
    }
    let outcome = portal.setup.registry.read(|reading| {
        if path == "status" {
            return Ok(status(portal));
        }
        let (context, id) = (portal.context(), fields.get("customer_id"));
        let available = Availability::read(reading, context.now)?;
        let request = definition.map(|definition| Request::parse(definition, &fields.0, available));
        // Of several exceptions, the one with the lowest code is given.
        if let Some(Err(missing @ Exception { code: 1030, .. })) = request {
            return Err(Refusal(missing));
        }
        let rights = authorised(portal, reading, &fields)?;
        Ok(match request.transpose().map_err(Refusal)? {
            Some(request) => {
                json!(context.report(reading, &rights, id, request)?.map(|report| report.to_json()))
            }
            None if path == "members" => json!(members(context, &rights, id)),
            None => list(available),
        })
    });
    let (status, json) =
        outcome.map_or_else(|Refusal(why)| (why.status(), why.to_json()), |json| (200, json));
    Reply::new(
        StatusCode::from_u16(status).unwrap_or(StatusCode::SERVICE_UNAVAILABLE),
        "application/json",
        json.to_string(),
    )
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
        return Err(refusal(1030, format!("{name} is missing")));
    }
    let caller = portal.identify(reading, &hash_of(fields.get("api_key")), false)?;
    let (_, rights) = caller.ok_or_else(|| refusal(2020, ""))?;
    match fields.get("customer_id") {
        id if rights.covered_by(id).is_some() => Ok(rights),
        THE_WORLD => Err(refusal(2011, "")),
        _ => Err(refusal(2010, "")),
    }
}

fn status(portal: &Portal) -> Value {
    let settings = &portal.setup.settings;
    let mut status = json!({ "Service_Active": true, "Description": format!("COUNTER 5.1 reports for {}", settings.platform) });
    if !settings.registry_record.is_empty() {
        status["Registry_Record"] = settings.registry_record.as_str().into();
    }
    json!([status])
}

fn list(available: Availability) -> Value {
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
    each.collect()
}
