//! The steps between a service's request and its answer: a password, consent, or neither.

use serde::Serialize;
use sitepass_identity::{Asked, Provider, Purpose, Reason, Refusal, Session};
use sitepass_web::Page;
use sitepass_wording::{Key, key};

use super::frame::Worded;
use super::visit::{Answer, Visit};
use super::{home, membership};

#[derive(Default, Serialize)]
pub(super) struct ConsentPage<'a> {
    pub(super) email: &'a str,
    /// Whether the service is told who has the licence.
    pub(super) tells_entitlement: bool,
    /// Whether they lack it.
    pub(super) is_lacking: bool,
}

impl Page for ConsentPage<'_> {
    const TEMPLATE: &'static str = "consent";
}

impl Worded for ConsentPage<'_> {
    fn title(&self) -> Key {
        key!("consent_title")
    }
}

/// The next step towards the service. A request for a product that has since been turned off is spent.
pub(super) fn go_on(visit: &Visit<'_>, provider: &Provider) -> Answer {
    let (identity, spent) = (visit.identity, Reason::REQUEST_SPENT);
    let asked = visit.asked.as_ref().ok_or(spent)?;
    let Some(session) = visit.session()?.filter(|session| asked.takes(session)) else {
        return without_session(visit, asked);
    };
    match asked.purpose() {
        Purpose::Service => ask_or_grant(visit, provider, asked, &session),
        Purpose::RemoteSite => home::go_on(visit, identity.home().ok_or(spent)?, asked, &session),
        Purpose::Merchant(id) => {
            let organisation = identity.organisation().ok_or(spent)?;
            membership::show(visit, organisation, &session.person, Some(id))
        }
    }
}

fn without_session(visit: &Visit<'_>, asked: &Asked) -> Answer {
    if asked.purpose() == Purpose::RemoteSite {
        let own = visit.identity.home().ok_or(Reason::REQUEST_SPENT)?;
        if let Some(outgoing) = home::vouch_for_guest(visit, own, asked)? {
            return Ok(visit.carry(outgoing));
        }
    }
    match asked.is_passive {
        true => visit.refuse(asked, Refusal::NotSignedIn),
        false => Ok(visit.go_to("/sign-in")),
    }
}

fn ask_or_grant(
    visit: &Visit<'_>,
    provider: &Provider,
    asked: &Asked,
    session: &Session,
) -> Answer {
    let person = &session.person;
    let is_lacking = provider.lacks_entitlement(person, visit.now);
    match visit.realm.read(|reading| asked.has_consent(reading, person))? {
        // Someone who would be turned away is told why here, where they can mend it.
        true if !is_lacking || asked.is_passive => grant(visit, provider, asked, session, true),
        false if asked.is_passive => visit.refuse(asked, Refusal::NoConsent),
        _ => {
            let tells_entitlement = visit.identity.licence().is_some();
            Ok(visit
                .show(ConsentPage { email: &person.email, tells_entitlement, is_lacking }, None))
        }
    }
}

/// Takes the yes or no from the page that [`go_on`] showed.
pub(super) fn answer(visit: &Visit<'_>, session: &Session) -> Answer {
    let (identity, spent) = (visit.identity, Reason::REQUEST_SPENT);
    let provider = identity.provider().ok_or(spent)?;
    let Some(asked) = visit.asked.as_ref().filter(|asked| asked.takes(session)) else {
        return go_on(visit, provider);
    };
    if visit.get("answer") != "yes" {
        return visit.refuse(asked, Refusal::Declined);
    }
    match asked.purpose() {
        Purpose::Service => {
            grant(visit, provider, asked, session, !visit.get("remember").is_empty())
        }
        Purpose::RemoteSite => home::vouch(visit, identity.home().ok_or(spent)?, asked, session),
        Purpose::Merchant(_) => {
            membership::issue(visit, identity.organisation().ok_or(spent)?, asked, &session.person)
        }
    }
}

fn grant(
    visit: &Visit<'_>,
    provider: &Provider,
    asked: &Asked,
    session: &Session,
    remember: bool,
) -> Answer {
    let outgoing = visit.change(&session.person, |step, person| {
        provider.grant(step, asked, person, visit.authentication(session), remember)
    })?;
    Ok(visit.carry(outgoing))
}
