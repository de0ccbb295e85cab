//! The routes that look across records.

use actix_web::http::{Method, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Kind, Scope};
use sitepass_operations::conflict::{self, Conflicts};
use sitepass_operations::overview::{Overview, overview};
use sitepass_operations::{
    Input, Param, agreement, customer, explain, federation, history, search,
};

use super::{PAGING, READ};
use crate::http::Reply;
use crate::openapi;
use crate::route::{Access, Route, Work};

/// What needs attention today.
#[derive(Serialize, JsonSchema)]
struct Home {
    #[serde(flatten)]
    overview: Overview,
    /// The gravest conflicts. In a large estate they may be some seconds old.
    conflicts: Conflicts,
}

pub(super) fn routes() -> Vec<Route> {
    let home = Work::read("home", |call, reading| {
        let found = call.console.recent_conflicts(reading)?;
        let first = Input([("per_page".into(), "4".into())].into());
        Ok(Home {
            conflicts: conflict::list(reading, &found.conflicts, &first)?,
            overview: overview(reading, call.now)?,
        })
    });
    let conflicts = Work::read("conflicts", |call, reading| {
        let found = call.console.conflicts(reading)?;
        conflict::list(reading, &found.conflicts, &call.input)
    });
    let find = Work::read("search", |call, reading| search::search(reading, call.input.get("q")));
    let explanation =
        Work::read("explain", |call, reading| explain::explain(reading, &call.request()));
    let audit = Work::read("audit", |call, reading| {
        history::search(reading, &call.input, call.may(Scope::Finance))
    });
    let customer =
        Work::read("customer", |call, reading| customer::profile(reading, &call.request()));
    let agreement =
        Work::read("agreement", |call, reading| agreement::profile(reading, &call.request()));
    let description = Work::Custom(&[], |call| {
        Ok(Reply::new(
            StatusCode::OK,
            "application/json",
            openapi::describe(&call.console.routes).to_string(),
        ))
    });
    let profile = |kind: Kind, work| {
        let route = Route::new(format!("The profile of one {}", kind.noun()), READ, work).of(kind);
        route.page(format!("/{kind}/{{key}}")).api(Method::GET, format!("/{kind}/{{key}}/profile"))
    };
    let anything =
        Param::new("q", FieldType::Text, "Search", "A name, id, user name, URL or address.");
    vec![
        Route::new("Today", READ, home).page("/").api(Method::GET, "/overview"),
        Route::new("Search", READ, find).at("/search").taking([anything]),
        Route::new("Explain", READ, explanation)
            .about(
                "Why can this visitor get in, or not? Give an address, a referrer, a user name or a sign-in.",
            )
            .at("/explain")
            .taking(explain::PARAMS.iter().copied())
            .prepared(|_, reading| explain::prepare(reading)),
        Route::new("Conflicts", READ, conflicts)
            .at("/conflicts")
            .taking(conflict::PARAMS.iter().copied())
            .taking(PAGING),
        Route::new("Audit trail", READ, audit)
            .at("/audit")
            .taking(history::PARAMS.iter().copied())
            .taking(PAGING),
        profile(Kind::Customer, customer),
        profile(Kind::Agreement, agreement),
        profile(Kind::Federation, Work::read("federation", |call, reading| federation::profile(reading, &call.request()))),
        Route::new("This description", Access::Public, description)
            .api(Method::GET, "/openapi.json"),
    ]
}
