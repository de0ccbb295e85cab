//! Seeing, downloading and erasing one's own data.

use serde::Serialize;
use sitepass_identity::{Address, Individual, Reason, Session};
use sitepass_persistence::individuals::SignInFilter;
use sitepass_web::{Page, Reply};
use sitepass_wording::{Key, titled};

use super::frame::{DATA_TITLE, Worded};
use super::visit::{Answer, COOKIE, Visit};

/// The most sign-ins on the page. The download has them all.
const SIGN_IN_LIMIT: u32 = 10;

#[derive(Default, Serialize)]
pub(super) struct DataPage<'a> {
    pub(super) full_name: &'a str,
    pub(super) email: &'a str,
    pub(super) mobile: Option<&'a str>,
    pub(super) address: Option<String>,
    pub(super) services: Vec<ServiceRow>,
    pub(super) sign_ins: Vec<SignInRow>,
    /// Whether the form for erasure was just refused.
    pub(super) is_erasing: bool,
}

#[derive(Default, Serialize)]
pub(super) struct ServiceRow {
    pub(super) name: String,
    /// What it knows them by.
    pub(super) id: String,
    pub(super) has_consent: bool,
}

#[derive(Default, Serialize)]
pub(super) struct SignInRow {
    service: String,
    at: String,
    address: Option<String>,
}

impl Page for DataPage<'_> {
    const TEMPLATE: &'static str = "data";
}

impl Worded for DataPage<'_> {
    fn title(&self) -> Key {
        DATA_TITLE
    }
}

/// Shows the data, erases the account, or makes the service in the field `service` ask again.
pub(super) fn page(visit: &Visit<'_>, Session { person, .. }: &Session) -> Answer {
    let is_erasing = visit.get("do") == "erase";
    let attempt = || {
        if is_erasing {
            visit.check_password(&person.email, Some(person))?;
            visit.change(person, |step, person| step.erase(person))?;
            let reply = visit.say(titled!("erased"), Vec::new());
            return Ok(reply.with_cookie(visit.incoming, COOKIE, ""));
        }
        visit.change(person, |step, person| step.withdraw_consent(person, visit.get("service")))?;
        Ok(visit.go_to("/data"))
    };
    visit.form(attempt, |refusal| show(visit, person, is_erasing, refusal))
}

fn show(
    visit: &Visit<'_>,
    person: &Individual,
    is_erasing: bool,
    refusal: Option<Reason>,
) -> Answer {
    let filter = SignInFilter { individual_id: Some(&person.id), ..SignInFilter::default() };
    let (services, sign_ins) = visit.realm.read(|reading| {
        Ok((person.services(reading)?, reading.individual_sign_ins(filter, SIGN_IN_LIMIT)?))
    })?;
    let services = services.into_iter().map(|link| ServiceRow {
        name: link.service_name,
        id: link.persistent_id,
        has_consent: link.consent.is_some(),
    });
    let sign_ins = sign_ins.into_iter().map(|it| SignInRow {
        service: it.service_name,
        at: visit.words().clock(it.at),
        address: it.address,
    });
    let page = DataPage {
        full_name: &person.name,
        email: &person.email,
        mobile: person.mobile.as_deref(),
        address: person.address().map(Address::lines),
        services: services.collect(),
        sign_ins: sign_ins.collect(),
        is_erasing,
    };
    Ok(visit.show(page, refusal))
}

pub(super) fn download(visit: &Visit<'_>, session: &Session) -> Answer {
    let data = visit.realm.read(|reading| session.person.own_data(reading))?;
    Ok(Reply::download("my-data.json", "application/json", format!("{data:#}\n")))
}
