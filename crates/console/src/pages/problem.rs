//! The page that says why a request was not carried out.

use actix_web::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_web::{Incoming, Page, Reply};

use super::frame::Viewer;
use crate::auth::caller::Caller;
use crate::console::Console;
use crate::problem::Problem;

#[derive(Serialize, JsonSchema)]
pub(crate) struct ProblemPage {
    detail: String,
}

impl Page for ProblemPage {
    const TEMPLATE: &'static str = "problem";
}

pub(crate) fn render(
    console: &Console,
    incoming: &Incoming,
    caller: Option<&Caller>,
    problem: Problem,
) -> Reply {
    let title = match problem.status {
        StatusCode::NOT_FOUND => "Not found",
        StatusCode::FORBIDDEN => "Not allowed",
        _ => "That did not work",
    };
    let page = ProblemPage { detail: problem.detail.clone() };
    let reply = Viewer { console, incoming, caller, search_text: "" }
        .render(problem.status, title.into(), page.into())
        .unwrap_or_else(|fault| Reply::new(fault.status, "text/plain", fault.detail));
    problem.add_header_to(reply)
}
