//! The hub of a sign-on network: its one page, and what members call.

use actix_web::http::{StatusCode, header};
use serde::Serialize;
use serde_json::json;
use sitepass_identity::{Departure, Error, Hub, Reason, Refusal};
use sitepass_web::{Page, Reply, new_secret};
use sitepass_wording::{Key, key};

use super::answers::{invalid_as_json, json_reply};
use super::frame::Worded;
use super::protocols::for_client;
use super::visit::{Answer, Visit};

/// Has the number of the reader's home.
const HOME_COOKIE: &str = "sitepass_home";
const HOME_COOKIE_DAYS: i64 = 400;
/// Has a secret that binds a sign-in to its browser.
pub(super) const BROWSER_COOKIE: &str = "sitepass_hub";
/// Where a home's answer comes, which works once.
pub(super) const BACK_PATH: &str = "/back/{home}";
/// The most homes that are shown at once. More go in a drop-down list.
const SHORT_LIST: usize = 8;

#[derive(Default, Serialize)]
pub(super) struct HubPage<'a> {
    pub(super) homes: Vec<HomeOption<'a>>,
    /// Whether there are too many to show all at once.
    pub(super) is_long: bool,
}

#[derive(Default, Serialize)]
pub(super) struct HomeOption<'a> {
    pub(super) id: &'a str,
    pub(super) name: &'a str,
    /// Whether the reader last signed in there, or there is no other.
    pub(super) is_proposed: bool,
}

impl Page for HubPage<'_> {
    const TEMPLATE: &'static str = "hub";
}

impl Worded for HubPage<'_> {
    fn title(&self) -> Key {
        key!("hub_title")
    }
}

/// On to the reader's home: the one that they choose, or else the one that they had.
pub(super) fn start(visit: &Visit<'_>, hub: &Hub) -> Answer {
    let asked = visit.asked.as_ref().ok_or(Reason::REQUEST_SPENT)?;
    if visit.is_post() && visit.get("answer") == "no" {
        return visit.refuse(asked, Refusal::Declined);
    }
    let (incoming, has_chosen, homes) = (visit.incoming, visit.is_post(), hub.homes()?);
    let last = incoming.cookie(HOME_COOKIE).unwrap_or_default();
    let chosen = match has_chosen {
        true => visit.get("home"),
        false if asked.asks_home => "",
        false => &last,
    };
    let known = incoming.cookie(BROWSER_COOKIE).filter(|secret| secret.len() == 64);
    let browser = &known.unwrap_or_else(|| new_secret(&mut *visit.rng()));
    let way = homes.iter().find(|home| home.id.as_str() == chosen).map(|home| {
        visit.admit_guest()?;
        hub.leave(&Departure { asked, home, browser, has_chosen }, visit.now, &mut *visit.rng())
    });
    let refusal = match way {
        Some(Ok(url)) => {
            return Ok(Reply::redirect(&url).with_cookie(incoming, BROWSER_COOKIE, browser));
        }
        _ if asked.is_passive => return visit.refuse(asked, Refusal::NotSignedIn),
        Some(Err(Error::Refused(reason))) => Some(reason),
        Some(Err(other)) => return Err(other),
        None => has_chosen.then_some(Hub::CHOOSE_HOME),
    };
    let options = homes.iter().map(|home| HomeOption {
        id: home.id.as_str(),
        name: home.name.as_str(),
        is_proposed: home.id.as_str() == last || homes.len() == 1,
    });
    Ok(visit.show(HubPage { homes: options.collect(), is_long: homes.len() > SHORT_LIST }, refusal))
}

/// On from the reader's home to the remote site.
pub(super) fn come_back(visit: &Visit<'_>, hub: &Hub) -> Answer {
    let (incoming, answer) = (visit.incoming, visit.fields.parse_exact());
    let (home, browser) =
        (incoming.path_param("home"), incoming.cookie(BROWSER_COOKIE).unwrap_or_default());
    let arrival = match hub.come_back(home, &answer, &browser, visit.now, &mut *visit.rng()) {
        Ok(arrival) => arrival,
        Err(why) => return Ok(visit.problem_on_way_to(hub.site_of(&answer, visit.now), why)),
    };
    let reply = visit.carry(arrival.outgoing);
    Ok(match arrival.is_signed_in {
        true => reply.with_cookie_for(incoming, HOME_COOKIE, home, Some(HOME_COOKIE_DAYS)),
        false => reply,
    })
}

pub(super) fn take_profile(visit: &Visit<'_>, hub: &Hub) -> Answer {
    let taken = hub.take_profile(visit.posted_token(), visit.now, &mut *visit.rng());
    taken.map(|()| json_reply(StatusCode::OK, &json!({}))).or_else(invalid_as_json)
}

pub(super) fn profile(visit: &Visit<'_>, hub: &Hub) -> Answer {
    for_client(visit, hub.oidc(), |client| {
        let (site, user) = (client.id.as_str(), visit.get("user"));
        let shared = visit.realm.read(|reading| hub.shared_with(reading, site, user))?;
        Ok(json_reply(StatusCode::OK, &shared))
    })
}

pub(super) fn counts(visit: &Visit<'_>, hub: &Hub) -> Answer {
    for_client(visit, hub.oidc(), |client| {
        if let Err(wait) = visit.server.counts.admit(client.id.as_str(), visit.at) {
            let why = "a member may ask for 60 counts an hour";
            let body = json!({ "error": "slow_down", "error_description": why });
            let reply = json_reply(StatusCode::TOO_MANY_REQUESTS, &body);
            return Ok(reply.with(header::RETRY_AFTER, wait.as_secs()));
        }
        let counts = hub.counts(visit.get("by"));
        counts.map(|counts| json_reply(StatusCode::OK, &counts)).or_else(invalid_as_json)
    })
}
