//! The SAML identity provider.

use sitepass_domain::{Protocol, RelyingParty};
use sitepass_federation::issuing::{Issuer, Redirected, Request, Statement};
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Link;

use super::{Wire, service};
use crate::{Asked, HOUR, Identity, Individual, Outgoing, Refusal, Result, Step};

/// The most seconds for which a service is told to keep its session, so that a block soon bites.
const SESSION_LIFE: i64 = 8 * HOUR;

fn posted(request: &Request, response: String) -> Outgoing {
    let relay_state = request.relay_state.clone().map(|it| ("RelayState", it));
    Outgoing::Post(
        request.consumer.clone(),
        [("SAMLResponse", response)].into_iter().chain(relay_state).collect(),
    )
}

impl Identity {
    pub(crate) fn issuer(&self, now: i64) -> Issuer {
        let (credentials, signer) = self.party.keys().at(now);
        let [entity_id, sign_in_url] =
            ["/saml/metadata", "/saml/sign-in"].map(|page| self.url(page));
        Issuer { entity_id, sign_in_url, scope: self.party.host.clone(), credentials, signer }
    }

    /// Its SAML metadata.
    pub fn metadata(&self, now: i64) -> String {
        self.issuer(now).metadata(&self.settings.name, &self.url(""), &self.settings.contact)
    }

    /// Checks the SAML request in a query string.
    pub fn saml_request(&self, reading: &mut Reading<'_>, query: &str, now: i64) -> Result<Asked> {
        let redirected = Redirected::read(query)?;
        let party = service(reading, Protocol::Saml, &redirected.issuer, now)?;
        let (request, demands) = redirected.accept(&self.issuer(now), &party, now)?;
        let asked =
            Asked::plain([party.id.as_str(), party.name.as_str()], Wire::Saml(request), now);
        Ok(Asked {
            is_passive: demands.is_passive,
            since: if demands.is_forced { now } else { 0 },
            ..asked
        })
    }

    pub(super) fn saml_refusal(
        &self,
        request: &Request,
        why: Refusal,
        now: i64,
    ) -> Result<Outgoing> {
        let status = if why == Refusal::Declined { "RequestDenied" } else { "NoPassive" };
        let id = self.mark("refusal", &format!("{now} {request:?}"));
        Ok(posted(request, self.issuer(now).refusal(request, status, &id, now)?))
    }
}

impl Step<'_, '_> {
    pub(super) fn saml_response(
        &mut self,
        asked: (&Request, &RelyingParty),
        person: &Individual,
        link: &Link,
        since: i64,
    ) -> Result<Outgoing> {
        let (id, mut secret, now) = (self.new_id::<20>(), [0; 32], self.now);
        self.rng.fill_bytes(&mut secret);
        let statement = Statement {
            persistent_id: &link.persistent_id,
            entitlement: self.identity.entitlement_of(person, now),
            signed_in_at: since,
            session_until: person
                .standing(now)
                .temporary_until
                .unwrap_or(i64::MAX)
                .min(now + SESSION_LIFE),
        };
        Ok(posted(
            asked.0,
            self.identity.issuer(now).response(asked, statement, (&id, &secret), now)?,
        ))
    }
}
