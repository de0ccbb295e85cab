//! Individuals, their outbox, and the report on the national licence.

use actix_web::http::Method;
use sitepass_domain::{FieldType, Scope};
use sitepass_operations::individuals::outbox::{self, Outbox};
use sitepass_operations::individuals::{self, Profile, Summary, Trace};
use sitepass_operations::{Input, Page, Param};
use sitepass_web::Reply;

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::Shown;

pub(super) fn endpoints() -> Vec<Endpoint> {
    let endpoint = |title, work| Endpoint::new(title, Access::Scope(Scope::Individuals), work);
    let list = Work::read(|call, reading| individuals::list(reading, &call.request()));
    let profile = Work::read(|call, reading| individuals::profile(reading, &call.request()));
    let trace = Work::read(|call, reading| individuals::trace(reading, &call.request()));
    let waiting =
        Work::read(|call, reading| outbox::list(call.identity()?, reading, &call.request()));
    let report = Work::read(|call, reading| {
        Ok(call.identity()?.report(reading, call.input.optional("date")?, call.now.timestamp())?)
    });
    let letters = Work::custom(&[Method::GET], |call| {
        let pdf =
            call.read(|reading| outbox::letters(call.identity()?, reading, &call.request()))?;
        Ok(Reply::download("letters.pdf", "application/pdf", pdf))
    });
    let sent = Work::change("Mark as sent", |call, writing, rng| {
        outbox::mark_sent(call.identity()?, writing, &call.request(), rng)
    });
    let mut endpoints = vec![
        endpoint("Individuals", list).at("/individuals").taking(individuals::LIST_PARAMS.iter().copied()).taking(PAGING),
        endpoint("One individual", profile).at("/individuals/{key}"),
        endpoint("Trace misuse", trace)
            .about("Finds the account and the sign-in behind a publisher's report.")
            .at("/misuse")
            .taking(individuals::TRACE_PARAMS.iter().copied()),
        endpoint("Outbox", waiting).at("/outbox").taking(PAGING),
        endpoint("Letters to print", letters).at("/outbox/letters").taking([outbox::IDS]),
        endpoint("Mark as sent", sent)
            .about("Takes these out of the outbox, and counts their cost. Their text cannot be shown again.")
            .at("/outbox/sent")
            .taking([outbox::IDS])
            .prepared(|call, reading| outbox::prepare(call.identity()?, reading, &call.request())),
        endpoint("Licence report", report).at("/licence").taking([Param::new("date", FieldType::Date, "At the end of", "Today by default.")]),
    ];
    endpoints.extend(individuals::ACTIONS.map(|(name, title, about, params)| {
        let work = Work::change(title, move |call, writing, rng| {
            individuals::act(call.identity()?, name, writing, &call.request(), rng)
        });
        endpoint(title, work)
            .about(about)
            .at(format!("/individuals/{{key}}/{name}"))
            .taking(params.iter().copied())
            .prepared(|call, reading| individuals::prepare(reading, &call.request()))
    }));
    endpoints
}

impl Shown for Page<Summary> {
    const TEMPLATE: &'static str = "individuals";

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(self, input)
    }
}

impl Shown for Profile {
    const TEMPLATE: &'static str = "individual";
}

impl Shown for Trace {
    const TEMPLATE: &'static str = "misuse";
}

impl Shown for Outbox {
    const TEMPLATE: &'static str = "outbox";

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(&self.waiting, input)
    }
}

impl Shown for sitepass_identity::Report {
    const TEMPLATE: &'static str = "licence";
}
