//! The hub: it passes a remote site's request on to the reader's home, and that answer back.

use rand_core::CryptoRng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_credentials::hash_of;
use sitepass_domain::{Claims, Groups, Invalid, NetworkMember, SecureUrl, quoted};
use sitepass_federation::oidc::Flow;
use sitepass_federation::{Addressed, Demands, query_of, with_query};
use sitepass_persistence::Reading;
use sitepass_persistence::network::SignIn;

use super::{MESSAGE_LIFE, SITE, SITE_TYPE, Site, Vouched, id_start, is_id_of};
use crate::provider::oidc::Parameters;
use crate::token::Token;
use crate::{Asked, Door, Error, HOUR, Identity, Outgoing, Refusal, Result, Step, ensure};

/// The seconds for which a reader may be away, who may first have to register.
const AWAY_LIFE: i64 = 3 * HOUR;

/// A request whose reader is at their home.
#[derive(Serialize, Deserialize)]
pub(crate) struct Away {
    asked: Asked,
    home: String,
    /// The hash of the secret in their browser's cookie.
    browser: String,
}

/// The member with this number, unless it is suspended.
pub(crate) fn member(reading: &mut Reading<'_>, id: &str) -> Result<NetworkMember> {
    match reading.get::<NetworkMember>(id)? {
        Some(found) if found.suspended => {
            Err(Invalid::new(format!("{} is suspended from this network", found.name)).into())
        }
        found => Ok(found.ok_or_else(|| {
            Invalid::new(format!("{} is not a member of this network", quoted(id)))
        })?),
    }
}

pub(crate) fn are_in_good_standing<const N: usize>(
    reading: &mut Reading<'_>,
    ids: [&str; N],
) -> Result<bool> {
    ids.into_iter().try_fold(true, |all, id| {
        Ok(all && reading.get::<NetworkMember>(id)?.is_some_and(|it| !it.suspended))
    })
}

fn issuer_of(home: &NetworkMember) -> Result<&str> {
    home.issuer.as_ref().map(SecureUrl::as_str).ok_or(Error::Refused("choose_home"))
}

impl Identity {
    /// The homes that a reader can choose from, in the order of their names.
    pub fn homes(&self) -> Result<Vec<NetworkMember>> {
        let mut all = self.read(|reading| Ok(reading.all::<NetworkMember>()?))?;
        all.retain(|it| it.issuer.is_some() && !it.suspended);
        all.sort_by_key(|it| sitepass_domain::words(it.name.as_str()));
        Ok(all)
    }

    fn with_flow<T>(
        &self,
        home: &NetworkMember,
        state: &str,
        now: i64,
        work: impl FnOnce(Flow<'_>) -> T,
    ) -> Result<T> {
        let hub = self.issuer_of(Door::Hub);
        let published = self.client.published(issuer_of(home)?, now, false).map_err(|why| {
            tracing::warn!("the home {} cannot be reached: {why}", home.id);
            Error::Refused("home_down")
        })?;
        Ok(work(Flow {
            client: &hub,
            scopes: "",
            discovery: &published.discovery,
            redirect_uri: &format!("{hub}/back/{}", home.id),
            state,
            verifier: &(self.mark("verifier", state) + &self.mark("verifier, too", state)),
        }))
    }

    /// Where the reader whose cookie has the secret `browser` signs in at `home`, for `asked`. They may
    /// just have chosen that on a page.
    pub fn leave_for(
        &self,
        home: &NetworkMember,
        asked: &Asked,
        (browser, has_chosen): (&str, bool),
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<String> {
        let away = Token::Away(Box::new(Away {
            asked: asked.clone(),
            home: home.id.to_string(),
            browser: hash_of(browser),
        }));
        let (site, state) = self.write(now, rng, |step| {
            Ok((member(step.writing, &asked.service)?, step.issue("", &away, AWAY_LIFE)?))
        })?;
        let wants = site.wanted_fields.iter().map(ToString::to_string).collect();
        let site = Site {
            site: site.id.to_string(),
            name: site.name.to_string(),
            wants,
            shows_pages: has_chosen,
            nonce: state.clone(),
        };
        let addressed =
            Addressed { kind: SITE_TYPE, from: &self.issuer_of(Door::Hub), to: issuer_of(home)? };
        let site =
            self.issuer(now).signer()?.sign_message(addressed, json!(site), now + MESSAGE_LIFE)?;
        let age = (asked.since > 0).then(|| (now - asked.since).max(0).to_string());
        let more =
            query_of([(SITE, &*site)].into_iter().chain(age.as_deref().map(|it| ("max_age", it))));
        let demands = Demands { is_passive: asked.is_passive, is_forced: false };
        self.with_flow(home, &state, now, |flow| with_query(&flow.request_url(demands), &more))
    }

    /// Takes the answer of the home with the number `id`, once. Gives the way on to the remote site, and
    /// whether the reader was signed in.
    pub fn come_back(
        &self,
        id: &str,
        given: Parameters<'_>,
        browser: &str,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<(Outgoing, bool)> {
        let state = given("state");
        let Some((_, Token::Away(away))) = self.read(|reading| Token::find(reading, state, now))?
        else {
            return Err(Error::Refused("request_spent"));
        };
        ensure(away.home == id && away.browser == hash_of(browser), "request_spent")?;
        let (asked, site) = (&away.asked, &away.asked.service);
        let home = self.write(now, rng, |step| {
            ensure(Token::find(step.writing, state, now)?.is_some(), "request_spent")?;
            step.revoke(state)?;
            member(step.writing, site).and(member(step.writing, id))
        })?;
        if !given("error").is_empty() {
            let why = if asked.is_passive { Refusal::NotSignedIn } else { Refusal::Declined };
            return Ok((self.refuse(asked, why, now)?, false));
        }
        let issuer = issuer_of(&home)?;
        let (claims, _) = self.with_flow(&home, state, now, |flow| {
            self.client.redeem(issuer, flow, given("code"), None, now)
        })??;
        let user = claims.get("sub").and_then(Value::as_str).unwrap_or_default();
        if !is_id_of(user, id) || !user.starts_with(site) {
            return Err(Invalid::new(format!(
                "{} must give an id that starts with {}",
                home.name,
                id_start(site, id)
            ))
            .into());
        }
        let asserted =
            claims.get(Claims::GROUPS).and_then(|it| it.as_u64()?.try_into().ok()).unwrap_or(0);
        // Without that bit, a site would take all who share an id for one person.
        let groups = (Groups(asserted)
            & (home.allowed_groups.unwrap_or_default() | Groups::GROUP_ACCOUNT))
            .0;
        let (vouched, at) = (
            Vouched { home: id.into(), site: site.clone(), groups },
            claims.get("auth_time").and_then(Value::as_i64),
        );
        Ok((
            self.write(now, rng, |step| {
                step.oidc_response(asked, "", (user, Some(vouched)), at.unwrap_or(now))
            })?,
            true,
        ))
    }
}

impl Step<'_, '_> {
    pub(crate) fn log_sign_in(&mut self, user: &str, vouched: &Vouched) -> Result<()> {
        let Vouched { home, site, groups } = vouched.clone();
        let sign_in = SignIn {
            id: self.new_id::<12>(),
            at: self.now,
            home,
            site,
            user_id: Some(user.into()),
            groups: groups.into(),
        };
        Ok(self.writing.add_network_sign_in(&sign_in)?)
    }
}
