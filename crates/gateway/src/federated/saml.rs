//! What SAML identity providers send: responses, and requests to log out.

use sitepass_domain::{Federation, IdentityProvider, Invalid, MethodKind, Provider, quoted};
use sitepass_federation::{Failure, LogoutRequest, Posted};
use sitepass_resolver::Snapshot;

use super::{Arrival, Attempt, Federated, Setback, SignInRecord, hash_of};
use crate::{Gateway, Visitor};

/// An identity provider in each federation whose metadata is still good.
fn trusted<'a>(
    snapshot: &'a Snapshot,
    id: &str,
    now: i64,
) -> Result<Vec<(&'a Federation, &'a IdentityProvider)>, Invalid> {
    let all = snapshot.trust().named(MethodKind::Saml, id);
    let current = all.iter().filter(|it| it.is_current(now)).filter_map(|it| match *it {
        Provider::Saml(federation, provider) => Some((federation, provider)),
        Provider::Oidc(_) => None,
    });
    match Vec::from_iter(current) {
        _ if all.is_empty() => Err(Invalid::new(format!("no customer signs in at {}", quoted(id)))),
        none if none.is_empty() => {
            Err(Invalid::new(format!("our copy of the metadata of {} has expired", quoted(id))))
        }
        some => Ok(some),
    }
}

impl Federated {
    /// Checks a response to `attempt`, which had the id `request` unless it is the provider's own.
    pub(crate) fn consume(
        &self,
        (gateway, visitor): (&Gateway, &Visitor),
        response: &str,
        mut attempt: Attempt,
        request: Option<&str>,
    ) -> Result<Arrival, Setback> {
        let (snapshot, posted, now) = (gateway.snapshot(), Posted::read(response)?, visitor.now);
        if request.is_none() {
            attempt.provider.clone_from(&posted.issuer);
        }
        let (service, mut providers, mut outcome) = (self.service(now), Vec::new(), None);
        for (federation, provider) in trusted(&snapshot, &attempt.provider, now)? {
            let own = posted.accept(&service, (federation, provider), request, now);
            providers.extend(own.is_ok().then_some(Provider::Saml(federation, provider)));
            outcome = Some(outcome.map_or(own.clone(), |earlier: Result<_, _>| earlier.or(own)));
        }
        let assertion = outcome.ok_or(Setback::Unavailable)?.map_err(|failure| match failure {
            Failure::Declined(why) => Setback::Declined(why),
            Failure::Refused(why) => why.into(),
        })?;
        gateway.spend(&attempt.provider, &assertion.id, assertion.expires)?;
        let mut arrival =
            self.arrival((&snapshot, visitor), attempt, &providers, &assertion.attributes);
        (arrival.until, arrival.record.subject) =
            (assertion.session_until.unwrap_or(i64::MAX), assertion.subject);
        Ok(arrival)
    }

    /// Ends the sessions that a provider's request names, and gives the URL that tells it so.
    pub(crate) fn log_out(
        &self,
        gateway: &Gateway,
        query: &str,
        now: i64,
    ) -> Result<Option<String>, Setback> {
        let (snapshot, request, service) =
            (gateway.snapshot(), LogoutRequest::read(query)?, self.service(now));
        let each = trusted(&snapshot, &request.issuer, now)?.into_iter();
        let accepted = each
            .map(|it| request.accept(&service, it, now).map(|logout| (it.1, logout)))
            .reduce(Result::or);
        let (provider, logout) = accepted.ok_or(Setback::Unavailable)??;
        gateway.spend(&request.issuer, &logout.id, logout.expires)?;
        let found = gateway
            .use_store(|store| store.sign_ins_by(&hash_of(&[&request.issuer, &logout.name])));
        for sign_in in found.map_err(|_| Setback::Unavailable)? {
            let index = serde_json::from_str::<SignInRecord>(&sign_in.contents)
                .ok()
                .and_then(|it| it.subject?.session);
            if logout.sessions.is_empty() || index.is_none_or(|it| logout.sessions.contains(&it)) {
                let session = hex::FromHex::from_hex(&sign_in.session).unwrap_or_default();
                gateway.end_session(session, now).map_err(|_| Setback::Unavailable)?;
            }
        }
        Ok(service.logged_out_url(provider, &logout, &gateway.new_id(), now))
    }
}
