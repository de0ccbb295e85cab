//! Individuals, their outbox, and the report on the national licence.

use actix_web::http::Method;
use sitepass_domain::{FieldType, Scope};
use sitepass_identity::Identity;
use sitepass_operations::individuals::{self, outbox};
use sitepass_operations::{Failure, Param, Result};

use super::PAGING;
use crate::http::Reply;
use crate::route::{Access, Call, Route, Work};

pub(super) fn identity<'a>(call: &Call<'a>) -> Result<&'a Identity> {
    let off = || {
        Failure::NotFound(
            "individuals' accounts are off; set public_url under [identity] in sitepass.toml"
                .into(),
        )
    };
    call.console.setup.identity.as_deref().ok_or_else(off)
}

pub(super) fn routes() -> Vec<Route> {
    let route = |title, work| Route::new(title, Access::Scope(Scope::Individuals), work);
    let list =
        Work::read("individuals", |call, reading| individuals::list(reading, &call.request()));
    let profile =
        Work::read("individual", |call, reading| individuals::profile(reading, &call.request()));
    let trace = Work::read("misuse", |call, reading| individuals::trace(reading, &call.request()));
    let waiting = Work::read("outbox", |call, reading| {
        outbox::list(identity(call)?, reading, &call.request())
    });
    let report = Work::read("licence", |call, reading| {
        Ok(identity(call)?.report(reading, call.input.optional("date")?, call.now.timestamp())?)
    });
    let letters = Work::Custom(&[Method::GET], |call| {
        let pdf =
            call.read(|reading| outbox::letters(identity(call)?, reading, &call.request()))?;
        Ok(Reply::download("letters.pdf", "application/pdf", pdf))
    });
    let sent = Work::change("Mark as sent", |call, writing, rng| {
        outbox::mark_sent(identity(call)?, writing, &call.request(), rng)
    });
    let mut routes = vec![
        route("Individuals", list).at("/individuals").taking(individuals::LIST_PARAMS.iter().copied()).taking(PAGING),
        route("One individual", profile).at("/individuals/{key}"),
        route("Trace misuse", trace)
            .about("Finds the account and the sign-in behind a publisher's report.")
            .at("/misuse")
            .taking(individuals::TRACE_PARAMS.iter().copied()),
        route("Outbox", waiting).at("/outbox").taking(PAGING),
        route("Letters to print", letters).at("/outbox/letters").taking([outbox::IDS]),
        route("Mark as sent", sent)
            .about("Takes these out of the outbox, and counts their cost. Their text cannot be shown again.")
            .at("/outbox/sent")
            .taking([outbox::IDS])
            .prepared(|call, reading| outbox::prepare(identity(call)?, reading, &call.request())),
        route("Licence report", report).at("/licence").taking([Param::new("date", FieldType::Date, "At the end of", "Today by default.")]),
    ];
    routes.extend(individuals::ACTIONS.map(|(name, title, about, params)| {
        let work = Work::change(title, move |call, writing, rng| {
            individuals::act(identity(call)?, name, writing, &call.request(), rng)
        });
        route(title, work)
            .about(about)
            .at(format!("/individuals/{{key}}/{name}"))
            .taking(params.iter().copied())
            .prepared(|call, reading| individuals::prepare(reading, &call.request()))
    }));
    routes
}
