//! SAML requests, and the responses that sign someone in.

use sitepass_domain::{Protocol, RelyingParty};
use sitepass_federation::issuing::{Redirected, Request, Statement};

use super::service::find_service;
use crate::accounts::Step;
use crate::accounts::individual::Individual;
use crate::error::Result;
use crate::realm::Realm;
use crate::sign_in::answer::Outgoing;
use crate::sign_in::request::{Asked, Binding};
use crate::time::HOUR;

/// The most seconds for which a service is told to keep its session, so that a block soon bites.
const SESSION_LIFE: i64 = 8 * HOUR;

pub(super) fn request(realm: &Realm, query: &str, now: i64) -> Result<Asked> {
    let redirected = Redirected::read(query)?;
    let service =
        realm.read(|reading| find_service(reading, Protocol::Saml, &redirected.issuer, now))?;
    let (request, demands) = redirected.accept(&realm.saml_issuer(now), &service, now)?;
    Ok(Asked {
        is_passive: demands.is_passive,
        since: if demands.is_forced { now } else { 0 },
        ..Asked::plain(service.id.as_str(), service.name.as_str(), Binding::Saml(request), now)
    })
}

/// When a service must end a session of `person` that starts at the second `now`.
pub(super) fn session_end(person: &Individual, now: i64) -> i64 {
    person.standing(now).temporary_until.unwrap_or(i64::MAX).min(now + SESSION_LIFE)
}

pub(super) fn response(
    step: &mut Step<'_, '_>,
    request: &Request,
    service: &RelyingParty,
    statement: Statement<'_>,
) -> Result<Outgoing> {
    let (id, mut secret) = (step.new_id::<20>(), [0; 32]);
    step.rng.fill_bytes(&mut secret);
    let issuer = step.realm.saml_issuer(step.now);
    let response = issuer.response(request, service, statement, &id, &secret, step.now)?;
    Ok(Outgoing::saml(request, response))
}
