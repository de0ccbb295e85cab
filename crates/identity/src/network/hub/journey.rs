//! A reader's way through the hub: a remote site's request goes on to their home, and that answer back.

use std::fmt;

use rand_core::CryptoRng;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sitepass_credentials::hash_of;
use sitepass_domain::{Claims, Groups, Invalid, NetworkMember, SecureUrl};
use sitepass_federation::oidc::Flow;
use sitepass_federation::{Addressed, Demands, query_of, with_query};
use sitepass_wording::key;

use super::Hub;
use super::members::member;
use crate::accounts::token::Token;
use crate::error::{Reason, ReasonKind, Result, ensure};
use crate::network::protocol::{
    MESSAGE_LIFE, SITE_PARAMETER, SITE_TYPE, id_prefix, is_id_of, redirect_uri,
};
use crate::oidc::grant::{Subject, Vouched};
use crate::realm::Door;
use crate::sign_in::answer::{Outgoing, Refusal};
use crate::sign_in::request::{Asked, RemoteSite};
use crate::time::HOUR;

/// The seconds for which a reader may be away, who may first have to register.
const AWAY_LIFE: i64 = 3 * HOUR;

/// A reader who is about to be sent to their home.
pub struct Departure<'a> {
    /// The remote site's request.
    pub asked: &'a Asked,
    /// Their home.
    pub home: &'a NetworkMember,
    /// The secret in their browser's cookie.
    pub browser: &'a str,
    /// Whether they have just chosen that home on a page.
    pub has_chosen: bool,
}

/// The parameters with which a home sends a reader back. One that is absent is blank.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct HomeAnswer {
    state: String,
    code: String,
    error: String,
}

/// A reader who has come back from their home.
#[derive(Debug)]
pub struct Arrival {
    /// The way on to the remote site.
    pub outgoing: Outgoing,
    /// Whether the home signed them in.
    pub is_signed_in: bool,
}

/// A request whose reader is at their home. Its secret is the state that the home is given. It outlasts the
/// first answer, as a reader who goes back to their home's page is given another.
#[derive(Serialize, Deserialize)]
struct Away {
    asked: Asked,
    home: String,
    /// The hash of the secret in their browser's cookie.
    browser: String,
}

impl Token for Away {
    const PURPOSE: &'static str = "away";
}

impl Hub {
    /// What was chosen is no home.
    pub const CHOOSE_HOME: Reason = Reason::invalid(key!("choose_home"));

    /// The URL at which a reader signs in at their home.
    pub fn leave(
        &self,
        departure: &Departure<'_>,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<String> {
        let &Departure { asked, home, browser, has_chosen } = departure;
        let away =
            Away { asked: asked.clone(), home: home.id.to_string(), browser: hash_of(browser) };
        let (site, state) = self.accounts.write(now, rng, |step| {
            Ok((member(step.writing, &asked.service)?, step.issue("", &away, AWAY_LIFE)?))
        })?;
        let site = RemoteSite {
            id: site.id.to_string(),
            name: site.name.to_string(),
            wants: site.wanted_fields.iter().map(ToString::to_string).collect(),
            url: asked.first_page(),
            shows_pages: has_chosen,
            nonce: state.clone(),
        };
        let realm = self.accounts.realm();
        let addressed =
            Addressed { kind: SITE_TYPE, from: &realm.issuer(Door::Hub), to: issuer_of(home)? };
        let site = realm.sign_message(addressed, &site, MESSAGE_LIFE, now)?;
        let age = (asked.since > 0).then(|| (now - asked.since).max(0).to_string());
        let age = age.as_deref().map(|age| ("max_age", age));
        let more = query_of([(SITE_PARAMETER, &*site)].into_iter().chain(age));
        let demands = Demands { is_passive: asked.is_passive, is_forced: false };
        self.with_flow(home, &state, now, |flow| with_query(&flow.request_url(demands), &more))
    }

    /// Takes the answer of the home with the number `home_id`, from the browser whose cookie has the
    /// secret `browser`. The home redeems each of its codes once.
    pub fn come_back(
        &self,
        home_id: &str,
        answer: &HomeAnswer,
        browser: &str,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Arrival> {
        let (realm, state) = (self.accounts.realm(), &answer.state);
        let found = realm.read(|reading| Away::find(reading, state, now))?;
        let (_, away) = found.ok_or(Reason::REQUEST_SPENT)?;
        ensure(away.home == home_id && away.browser == hash_of(browser), Reason::REQUEST_SPENT)?;
        let asked = &away.asked;
        let home = realm.read(|reading| {
            member(reading, &asked.service)?;
            member(reading, home_id)
        })?;
        if !answer.error.is_empty() {
            let why = if asked.is_passive { Refusal::NotSignedIn } else { Refusal::Declined };
            return Ok(Arrival { outgoing: asked.refuse(realm, why, now)?, is_signed_in: false });
        }
        let subject = self.ask_home(&home, &asked.service, answer, now)?;
        let outgoing = self.accounts.write(now, rng, |step| step.issue_code(asked, subject))?;
        Ok(Arrival { outgoing, is_signed_in: true })
    }

    /// The name and the first page of the remote site that `answer` is for, if that is still known.
    pub fn site_of(&self, answer: &HomeAnswer, now: i64) -> Option<(String, String)> {
        let found = self.accounts.realm().read(|reading| Away::find(reading, &answer.state, now));
        let (_, Away { asked, .. }) = found.ok()??;
        Some((asked.service_name.clone(), asked.first_page()?))
    }

    /// Exchanges the home's code for what it says of the reader to `site`, as far as it may say that.
    fn ask_home(
        &self,
        home: &NetworkMember,
        site: &str,
        answer: &HomeAnswer,
        now: i64,
    ) -> Result<Subject<'static>> {
        let (client, issuer) = (&self.accounts.realm().client, issuer_of(home)?);
        let (claims, _) = self.with_flow(home, &answer.state, now, |flow| {
            client.redeem(issuer, flow, &answer.code, None, now)
        })??;
        let user = claims.get("sub").and_then(Value::as_str).unwrap_or_default();
        if !is_id_of(user, home.id.as_str()) || !user.starts_with(site) {
            let prefix = id_prefix(site, home.id.as_str());
            let why = format!("{} must give an id that starts with {prefix}", home.name);
            return Err(Invalid::new(why).into());
        }
        let asserted = claims.get(Claims::GROUPS).and_then(|it| it.as_u64()?.try_into().ok());
        // Without that bit, a site would take all who share an id for one person.
        let allowed = home.allowed_groups.unwrap_or_default() | Groups::GROUP_ACCOUNT;
        let groups = (Groups(asserted.unwrap_or(0)) & allowed).0;
        let sign_in =
            self.accounts.realm().fingerprint("sign-in", &format!("{} {user}", answer.state));
        let (home, site) = (home.id.to_string(), site.into());
        Ok(Subject {
            account: "",
            persistent_id: user.into(),
            vouched: Some(Vouched { home, site, groups, sign_in: Some(sign_in) }),
            signed_in_at: claims.get("auth_time").and_then(Value::as_i64).unwrap_or(now),
        })
    }

    /// Runs `work` on the hub's flow as a client of `home`.
    fn with_flow<T>(
        &self,
        home: &NetworkMember,
        state: &str,
        now: i64,
        work: impl FnOnce(Flow<'_>) -> T,
    ) -> Result<T> {
        let realm = self.accounts.realm();
        let published = realm.client.published(issuer_of(home)?, now, false).map_err(|why| {
            tracing::warn!("the home {} cannot be reached: {why}", home.id);
            Reason::new(ReasonKind::Unavailable, key!("home_down"))
        })?;
        let hub = realm.issuer(Door::Hub);
        let halves = ["verifier", "verifier, too"].map(|purpose| realm.fingerprint(purpose, state));
        Ok(work(Flow {
            client: &hub,
            scopes: "",
            discovery: &published.discovery,
            redirect_uri: &redirect_uri(&hub, home.id.as_str()),
            state,
            verifier: &halves.concat(),
        }))
    }
}

fn issuer_of(home: &NetworkMember) -> Result<&str> {
    Ok(home.issuer.as_ref().map(SecureUrl::as_str).ok_or(Hub::CHOOSE_HOME)?)
}

impl fmt::Debug for Departure<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Departure").field("home", &self.home.id).finish_non_exhaustive()
    }
}

impl fmt::Debug for HomeAnswer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HomeAnswer").field("error", &self.error).finish_non_exhaustive()
    }
}
