//! "Who am I": what the gateway sees of a visitor, for them to send to support.

use std::net::IpAddr;

use actix_web::http::StatusCode;
use actix_web::web;
use serde::Serialize;
use sitepass_domain::Moment;
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::onward::ProductLink;
use super::personal::Personal;
use crate::federated::SignInRecord;
use crate::handler::{Call, Outcome, Screen};
use crate::ways_in::{self, network};

#[derive(Serialize)]
struct WhoPage<'a> {
    identities: Vec<Identity<'a>>,
    products: Vec<ProductLink<'a>>,
    can_sign_out: bool,
    has_details: bool,
    /// What their provider sent.
    attributes: Option<String>,
    address: Option<IpAddr>,
    referrer: Option<&'a str>,
    keeps_cookies: bool,
    time: String,
    revision: u64,
    links_to_who: bool,
}

#[derive(Serialize)]
struct Identity<'a> {
    id: &'a str,
    name: Option<&'a str>,
    location: Option<&'a str>,
    recognised_by: Key,
}

impl Page for WhoPage<'_> {
    const TEMPLATE: &'static str = "who";
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    let record = web::block(move || SignInRecord::of(&gateway, &visitor)).await.ok().flatten();
    let (visitor, visit) = (&call.visitor, call.visitor.visit());
    let mut seen = call.snapshot.recognitions(&visit);
    seen.dedup();
    let regions = call.snapshot.recognitions_by_region(&visit);
    let seen = seen.iter().map(|it| (it, key!("by_address")));
    let seen = seen.chain(regions.iter().map(|it| (it, key!("by_region"))));
    let identities = seen.map(|(seen, without_pass)| {
        let personal = Personal::of(call, seen);
        let usual = || seen.way.map_or(without_pass, ways_in::recognised_by);
        Identity {
            id: seen.id,
            name: seen.name.or(personal.as_ref().map(|it| it.name)),
            location: seen.location,
            recognised_by: personal.map_or_else(usual, |it| it.recognised_by()),
        }
    });
    let page = WhoPage {
        identities: identities.collect(),
        products: ProductLink::usable(call),
        can_sign_out: visitor.can_sign_out(),
        has_details: network::has_details(call),
        attributes: record.map(|it| it.text),
        address: visitor.address,
        referrer: visitor.referrer.as_deref(),
        keeps_cookies: visitor.keeps_cookies,
        time: Moment(visitor.at.into()).to_string(),
        revision: call.snapshot.revision(),
        links_to_who: false,
    };
    Ok(Screen::new(StatusCode::OK, key!("who_title"), page).into())
}
