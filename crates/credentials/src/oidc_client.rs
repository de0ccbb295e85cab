//! Our own requests to OpenID Connect providers, and to others who publish keys as those do.

use std::collections::HashMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use sitepass_domain::Invalid;
use sitepass_federation::oidc::{self, ClaimSet, Discovery, Flow, Tokens, Userinfo};
use sitepass_federation::{Addressed, KeySet};
use ureq::http::Response;
use ureq::{Agent, Body};

/// The fewest seconds between two readings of a provider's keys.
const PAUSE: i64 = 5;
/// The seconds for which the last copy serves at once, after a try to read a new one has begun.
const RETRY_PAUSE: i64 = 60;
const HOUR: i64 = 3_600;
/// For each request: finding the host, connecting, sending, and the answer to its last byte.
const TIMEOUT: Duration = Duration::from_secs(10);

/// A client that remembers what each provider publishes.
#[derive(Debug)]
pub struct OidcClient {
    agent: Agent,
    /// By issuer.
    known: Mutex<HashMap<String, Arc<Published>>>,
}

/// A provider's configuration and keys.
#[derive(Debug)]
pub struct Published {
    /// Its configuration.
    pub discovery: Discovery,
    keys: KeySet,
    read_at: i64,
    /// When a try to replace it last began.
    tried_at: AtomicI64,
}

impl Published {
    /// Whether the caller is the one to try to replace it. The others do not wait on a provider that is down.
    fn claim_renewal(&self, now: i64) -> bool {
        let claim = |last| (now - last >= RETRY_PAUSE).then_some(now);
        self.tried_at.fetch_update(Ordering::Relaxed, Ordering::Relaxed, claim).is_ok()
    }
}

/// The body of an answer. A token endpoint tells of a refusal in that too.
fn body(
    url: &str,
    answer: Result<Response<Body>, ureq::Error>,
    may_refuse: bool,
) -> Result<Vec<u8>, Invalid> {
    let failed = |why: &dyn std::fmt::Display| {
        Invalid::new(format!("we cannot read {}: {why}", url.split('?').next().unwrap_or(url)))
    };
    let mut answer = answer.map_err(|why| failed(&why))?;
    let read = answer
        .body_mut()
        .with_config()
        .limit(oidc::SIZE_LIMIT)
        .read_to_vec()
        .map_err(|why| failed(&why));
    match answer.status().as_u16() {
        200 => read,
        400 | 401 if may_refuse => read,
        _ => {
            let said =
                serde_json::from_slice::<ClaimSet>(&read.unwrap_or_default()).unwrap_or_default();
            let why = said
                .get("error_description")
                .and_then(|it| it.as_str())
                .map(|it| format!(", {:.200}", format!("{it:?}")));
            Err(failed(&format_args!("{}{}", answer.status(), why.unwrap_or_default())))
        }
    }
}

impl Default for OidcClient {
    fn default() -> Self {
        Self::new(TIMEOUT)
    }
}

impl OidcClient {
    /// One that gives each request `timeout` in all.
    pub fn new(timeout: Duration) -> Self {
        Self { agent: crate::agent(timeout), known: Mutex::default() }
    }

    /// What `url` answers, with any `Authorization` header.
    pub fn get(&self, url: &str, authorization: Option<&str>) -> Result<Vec<u8>, Invalid> {
        let request = authorization
            .iter()
            .fold(self.agent.get(url), |request, &it| request.header("Authorization", it));
        body(url, request.call(), false)
    }

    /// What `url` answers to `contents` of a media type.
    pub fn post(&self, url: &str, kind: &str, contents: &str) -> Result<Vec<u8>, Invalid> {
        body(url, self.agent.post(url).content_type(kind).send(contents), false)
    }

    /// What `issuer` publishes, read again each hour, or at once if it `may_have_changed`. While it
    /// cannot be read, the last copy serves for a day.
    pub fn published(
        &self,
        issuer: &str,
        now: i64,
        may_have_changed: bool,
    ) -> Result<Arc<Published>, Invalid> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let last = known().get(issuer).cloned();
        let within = |life| last.clone().filter(|it| now - it.read_at < life);
        if let Some(fresh) = within(if may_have_changed { PAUSE } else { HOUR }) {
            return Ok(fresh);
        }
        let fallback = within(24 * HOUR);
        if let Some(old) =
            fallback.as_ref().filter(|it| !may_have_changed && !it.claim_renewal(now))
        {
            return Ok(old.clone());
        }
        let read = || {
            let discovery = Discovery::read(&self.get(&Discovery::url(issuer), None)?, issuer)?;
            let keys = KeySet::read(&self.get(&discovery.jwks_uri, None)?)?;
            Ok(Arc::new(Published { keys, discovery, read_at: now, tried_at: now.into() }))
        };
        read()
            .inspect(|new| drop(known().insert(issuer.into(), new.clone())))
            .or_else(|why| fallback.ok_or(why))
    }

    /// What `check` makes of the keys of `issuer`, or failing that of its newest.
    fn with_keys(
        &self,
        issuer: &str,
        now: i64,
        check: impl Fn(&KeySet) -> Result<ClaimSet, Invalid>,
    ) -> Result<ClaimSet, Invalid> {
        check(&self.published(issuer, now, false)?.keys)
            .or_else(|_| check(&self.published(issuer, now, true)?.keys))
    }

    /// The claims of a message that is as `expected`.
    pub fn accept(
        &self,
        token: &str,
        expected: Addressed<'_>,
        now: i64,
    ) -> Result<ClaimSet, Invalid> {
        self.with_keys(expected.from, now, |keys| Ok(keys.accept(token, expected, now)?))
    }

    /// Exchanges the `code` that a visitor came back with for what `issuer` says of them, and any access token.
    pub fn redeem(
        &self,
        issuer: &str,
        flow: Flow<'_>,
        code: &str,
        secret: Option<&str>,
        now: i64,
    ) -> Result<(ClaimSet, Option<String>), Invalid> {
        let (claims, access_token) = self.exchange(issuer, flow, code, secret, now)?;
        Ok((claims.ok_or(Invalid::new("its answer to our code has no ID token"))?, access_token))
    }

    /// The same with a provider that may send only an access token.
    pub fn exchange(
        &self,
        issuer: &str,
        flow: Flow<'_>,
        code: &str,
        secret: Option<&str>,
        now: i64,
    ) -> Result<(Option<ClaimSet>, Option<String>), Invalid> {
        let ((form, authorization), url) =
            (flow.token_request(code, secret), &flow.discovery.token_endpoint);
        let request = self.agent.post(url).content_type("application/x-www-form-urlencoded");
        let request =
            authorization.iter().fold(request, |request, it| request.header("Authorization", it));
        let tokens = Tokens::read(&body(url, request.send(form), true)?)?;
        let Some(id_token) = tokens.id_token else { return Ok((None, tokens.access_token)) };
        let claims = self.with_keys(issuer, now, |keys| Ok(keys.open(&id_token)?))?;
        flow.check(&claims, now)?;
        Ok((Some(claims), tokens.access_token))
    }

    /// Adds the `answer` of the userinfo endpoint of `issuer` to the `claims` of its ID token.
    pub fn add_userinfo(
        &self,
        issuer: &str,
        flow: Flow<'_>,
        claims: &mut ClaimSet,
        answer: &[u8],
        now: i64,
    ) -> Result<(), Invalid> {
        let more = match Userinfo::read(answer)? {
            Userinfo::Plain(more) => more,
            Userinfo::Signed(token) => {
                let more = self
                    .with_keys(issuer, now, |keys| Ok(keys.open(&token)?))
                    .map_err(|_| Invalid::new("its userinfo is not signed with any of its keys"))?;
                flow.check_userinfo(&more, claims, now).map(|()| more)?
            }
        };
        Ok(oidc::add_userinfo(claims, more)?)
    }
}
