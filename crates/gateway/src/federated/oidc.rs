//! The gateway's own requests to OpenID Connect providers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use sitepass_domain::{Invalid, MethodKind, OidcProvider, Provider};
use sitepass_federation::Demands;
use sitepass_federation::oidc::{self, Discovery, Flow, KeySet, Tokens};
use ureq::http::Response;
use ureq::{Agent, Body};

use super::{Arrival, Attempt, Federated, Setback};
use crate::{DAY, Gateway, HOUR, Visitor};

/// The fewest seconds between two readings of a provider's keys.
const PAUSE: i64 = 5;

pub(super) struct Client {
    agent: Agent,
    /// By issuer.
    known: Mutex<HashMap<String, Arc<Published>>>,
}

/// A provider's configuration and keys.
pub(super) struct Published {
    pub(super) discovery: Discovery,
    keys: KeySet,
    read_at: i64,
}

/// The body of an answer. A token endpoint tells of a refusal in that too.
fn body(
    url: &str,
    answer: Result<Response<Body>, ureq::Error>,
    may_refuse: bool,
) -> Result<Vec<u8>, Invalid> {
    let failed = |why: &dyn std::fmt::Display| Invalid::new(format!("we cannot read {url}: {why}"));
    let mut answer = answer.map_err(|why| failed(&why))?;
    match answer.status().as_u16() {
        200 => {}
        400 | 401 if may_refuse => {}
        _ => return Err(failed(&answer.status())),
    }
    answer
        .body_mut()
        .with_config()
        .limit(oidc::SIZE_LIMIT)
        .read_to_vec()
        .map_err(|why| failed(&why))
}

impl Client {
    pub(super) fn new() -> Self {
        Self { agent: sitepass_web::agent(Duration::from_secs(10)), known: Mutex::default() }
    }

    /// What a provider publishes, read again each hour, or at once if it `may_have_changed`. While
    /// it cannot be read, the last copy serves for a day.
    pub(super) fn published(
        &self,
        provider: &OidcProvider,
        now: i64,
        may_have_changed: bool,
    ) -> Result<Arc<Published>, Invalid> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let last = known().get(provider.issuer.as_str()).cloned();
        let within = |life| last.clone().filter(|it| now - it.read_at < life);
        if let Some(fresh) = within(if may_have_changed { PAUSE } else { HOUR }) {
            return Ok(fresh);
        }
        let get = |url: &str| body(url, self.agent.get(url).call(), false);
        let read = || {
            let discovery = Discovery::read(&get(&Discovery::url(provider))?, provider)?;
            Ok(Arc::new(Published {
                keys: KeySet::read(&get(&discovery.jwks_uri)?)?,
                discovery,
                read_at: now,
            }))
        };
        read()
            .inspect(|new| drop(known().insert(provider.issuer.to_string(), new.clone())))
            .or_else(|why| within(DAY).ok_or(why))
    }
}

impl Federated {
    /// Each provider has an address of its own, so that one's answer cannot pass for another's.
    fn redirect_uri(&self, provider: &OidcProvider) -> String {
        format!("{}/sitepass/oidc/{}", self.party.origin, provider.id)
    }

    /// Where a visitor signs in.
    pub(crate) fn oidc_request(
        &self,
        provider: &OidcProvider,
        [state, verifier]: [&str; 2],
        demands: Demands,
        now: i64,
    ) -> Result<String, Invalid> {
        let (published, redirect_uri) =
            (self.oidc.published(provider, now, false)?, &self.redirect_uri(provider));
        Ok(Flow { provider, discovery: &published.discovery, redirect_uri, state, verifier }
            .request_url(demands))
    }

    /// Exchanges the code that a visitor came back with for what the provider says of them.
    pub(crate) fn redeem(
        &self,
        (gateway, visitor): (&Gateway, &Visitor),
        attempt: Attempt,
        [state, code]: [&str; 2],
    ) -> Result<Arrival, Setback> {
        let (snapshot, agent, now) = (gateway.snapshot(), &self.oidc.agent, visitor.now);
        let providers = snapshot.trust().named(MethodKind::Oidc, &attempt.provider);
        let (&[Provider::Oidc(provider)], Some(verifier)) = (&providers[..], &attempt.verifier)
        else {
            return Err(Setback::Refused("no customer signs in there".into()));
        };
        let (published, redirect_uri) =
            (self.oidc.published(provider, now, false)?, &self.redirect_uri(provider));
        let flow =
            Flow { provider, discovery: &published.discovery, redirect_uri, state, verifier };
        let secret =
            gateway.setup.installation.settings.federation.client_secrets.get(provider.id.as_str());
        let ((form, authorization), url) =
            (flow.token_request(code, secret.map(String::as_str)), &flow.discovery.token_endpoint);
        let request = agent.post(url).content_type("application/x-www-form-urlencoded");
        let request =
            authorization.iter().fold(request, |request, it| request.header("Authorization", it));
        let tokens = Tokens::read(&body(url, request.send(form), true)?)?;
        let mut claims = published
            .keys
            .open(&tokens)
            .or_else(|_| self.oidc.published(provider, now, true)?.keys.open(&tokens))?;
        flow.check(&claims, now)?;
        if let (Some(url), Some(token), true) =
            (&flow.discovery.userinfo_endpoint, &tokens.access_token, flow.lacks_claims(&claims))
        {
            let answer = agent.get(url).header("Authorization", format!("Bearer {token}")).call();
            match body(url, answer, false) {
                Ok(more) => oidc::add_userinfo(&mut claims, &more)?,
                // The token alone may be enough.
                Err(why) => tracing::warn!("a sign-in lacks its userinfo: {why}"),
            }
        }
        Ok(self.arrival((&snapshot, visitor), attempt, &providers, &oidc::attributes(&claims)))
    }
}
