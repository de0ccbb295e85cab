//! The test of a connection to a library system. It holds no transaction while it waits, and keeps nothing.

use std::time::Instant;

use actix_web::http::{Method as HttpMethod, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Kind, LibrarySystem, Scope};
use sitepass_operations::library_system::{self, Trial};
use sitepass_operations::{Link, Param, Prepared};
use sitepass_web::Page;

use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::pages::form::FormView;
use crate::pages::frame::{TitledPage, render};
use crate::problem::Problem;

const PARAMS: [Param; 3] = [
    Param::new("card", FieldType::Text, "Card number", "Blank to test only the connection."),
    Param::new("pin", FieldType::Secret, "PIN", ""),
    Param::new(
        "password",
        FieldType::Secret,
        "The account's password",
        "Blank for the one in this server's sitepass.toml.",
    ),
];

#[derive(Serialize, JsonSchema)]
pub(crate) struct TrialPage {
    form: FormView,
    subject: Link,
    trial: Option<Trial>,
}

impl Page for TrialPage {
    const TEMPLATE: &'static str = "library_trial";
}

impl TitledPage for TrialPage {}

pub(super) fn endpoint() -> Endpoint {
    let work = Work::custom(&[HttpMethod::GET, HttpMethod::POST], answer);
    Endpoint::new("Test the connection", Access::Scope(Scope::Sites), work)
        .about("Asks the library's system from this server, as a gateway would. Nothing is saved or logged.")
        .of(Kind::LibrarySystem)
        .page("/library_systems/{key}/test")
        .taking(PARAMS)
}

fn answer(call: &Call<'_>) -> Answer {
    let request = call.request();
    let (system, takers) = call.read(|reading| {
        let system: LibrarySystem = request.subject(reading)?;
        library_system::takers(reading, &system).map(|takers| (system, takers))
    })?;
    let client = &call.console.setup.sip2;
    let run = || library_system::try_out(client, &system, &takers, &request, Instant::now());
    let (trial, problem) = match call.is_post().then(run).transpose() {
        Ok(trial) => (trial, None),
        Err(failure) => (None, Some(Problem::from(failure))),
    };
    let page = TrialPage {
        form: FormView::new(call, &Prepared::default(), problem.as_ref()),
        subject: Link::to(&system.name, Kind::LibrarySystem, &system.id),
        trial,
    };
    render(call, problem.map_or(StatusCode::OK, |it| it.status), page)
}
