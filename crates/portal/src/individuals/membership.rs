//! A member's benefits, the instrument that a merchant asks for, and partners' rules.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::Percent;
use sitepass_identity::{Asked, Individual, Organisation, Perk, Session};
use sitepass_web::{Page, Reply};
use sitepass_wording::{Key, key};

use super::answers::invalid_as_json;
use super::frame::{BENEFITS_TITLE, Worded};
use super::visit::{Answer, Visit};

#[derive(Default, Serialize)]
pub(super) struct BenefitsPage<'a> {
    #[serde(skip)]
    pub(super) tier: Option<&'a str>,
    pub(super) perks: Vec<PerkRow>,
    /// Whether a merchant asks for an instrument.
    pub(super) is_asked: bool,
}

#[derive(Default, Serialize)]
pub(super) struct PerkRow {
    pub(super) name: String,
    pub(super) merchant: String,
    pub(super) link: Option<String>,
    /// `None` if it is free.
    pub(super) discount: Option<String>,
    pub(super) until: Option<String>,
}

impl Page for BenefitsPage<'_> {
    const TEMPLATE: &'static str = "benefits";
}

impl Worded for BenefitsPage<'_> {
    fn title(&self) -> Key {
        if self.is_asked { key!("instrument_title") } else { BENEFITS_TITLE }
    }

    fn values(&self) -> Vec<(&'static str, String)> {
        Vec::from_iter(self.tier.map(|tier| ("tier", tier.into())))
    }
}

pub(super) fn benefits(
    visit: &Visit<'_>,
    organisation: &Organisation,
    session: &Session,
) -> Answer {
    show(visit, organisation, &session.person, None)
}

/// Today's benefits: all of them, or those at the `merchant` that the member is on their way back to.
pub(super) fn show(
    visit: &Visit<'_>,
    organisation: &Organisation,
    person: &Individual,
    merchant: Option<&str>,
) -> Answer {
    let (tier, is_asked) = (organisation.tier_of(person, visit.now), merchant.is_some());
    let row = |Perk { merchant, benefit, discount }| PerkRow {
        name: benefit.name.to_string(),
        merchant: merchant.name.to_string(),
        link: benefit.link.filter(|_| !is_asked).map(|link| link.to_string()),
        discount: (discount != Percent::WHOLE)
            .then(|| visit.words().wording().amount(&discount.to_string())),
        until: benefit.end.map(|end| visit.words().clock(end.0.timestamp())),
    };
    let perks = organisation.perks(person, merchant, visit.now)?.into_iter().map(row).collect();
    Ok(visit.show(BenefitsPage { tier: tier.ok(), perks, is_asked }, tier.err()))
}

/// A merchant asks for an instrument.
pub(super) fn request(visit: &Visit<'_>, organisation: &Organisation) -> Answer {
    let (merchant, state) = (visit.get("merchant"), visit.fields.exact.get("state"));
    Ok(visit.begin(&organisation.instrument_request(merchant, state, visit.now)?))
}

pub(super) fn issue(
    visit: &Visit<'_>,
    organisation: &Organisation,
    asked: &Asked,
    person: &Individual,
) -> Answer {
    visit.admit(&visit.server.instruments, &person.id)?;
    Ok(visit.carry(organisation.instrument(asked, person, visit.now, &mut *visit.rng())?))
}

/// A partner posts its statement of rules, and is answered with ours.
pub(super) fn exchange_rules(visit: &Visit<'_>) -> Answer {
    let ours = visit.identity.partners().take_statement(visit.posted_token(), visit.now);
    ours.map(|ours| Reply::new(StatusCode::OK, "application/jwt", ours)).or_else(invalid_as_json)
}
