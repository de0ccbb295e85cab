//! Sign-in at OpenID Connect providers.

mod school_portal;

use serde::Deserialize;
use sitepass_domain::{Line, MethodKind, OidcProvider, Preset, Provider};
use sitepass_federation::oidc::{self, Flow};
use sitepass_federation::{Demands, Departure, query_of, with_query};

use super::network;
use crate::federated::{
    Answered, Arrival, Attempt, Context, Exchange, STALE, SignInError, run_blocking,
};
use crate::federation::Federation;
use crate::gateway::Gateway;
use crate::handler::{Call, Offer, Outcome, PageRoute, WayIn, route};

/// The most characters of a provider's error code that are shown.
const ERROR_LIMIT: usize = 40;

pub(super) struct Oidc;

impl WayIn for Oidc {
    fn routes(&self) -> Vec<PageRoute> {
        // Each provider has an address of its own, so that one's answer cannot pass for another's.
        vec![route::provider_page("/oidc/{provider:.+}", receive)]
    }

    /// Its providers are behind the finder, and the buttons for networks.
    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }
}

/// The request with the id `state` that a visitor takes to `provider`. A `district` that is not blank
/// spares them looking for their school there.
pub(super) fn depart(
    context: Context<'_>,
    provider: &OidcProvider,
    state: &str,
    mut demands: Demands,
    district: &str,
) -> Result<(Exchange, Departure), SignInError> {
    let pkce_verifier = context.gateway.new_id();
    let extra = match provider.preset {
        Some(Preset::Clever) if !district.is_empty() => Some(("district_id", district)),
        // Google cannot be made to ask for a password.
        Some(Preset::Google) if demands.is_forced && !demands.is_passive => {
            demands.is_forced = false;
            Some(("prompt", "select_account"))
        }
        _ => None,
    };
    let url =
        with_flow(context, provider, state, &pkce_verifier, |flow| Ok(flow.request_url(demands)))?;
    let url = extra.into_iter().fold(url, |url, pair| with_query(&url, &query_of([pair])));
    Ok((Exchange::Oidc { pkce_verifier }, Departure::Redirect(url)))
}

/// Where a visitor signs out of `provider`, if it has such a page.
pub(super) fn sign_out_url(
    federation: &Federation,
    provider: &OidcProvider,
    now: i64,
) -> Option<String> {
    let published = federation.client.published(provider.issuer.as_str(), now, false).ok()?;
    published.discovery.logout_url(provider)
}

fn with_flow<T>(
    Context { federation, visitor, .. }: Context<'_>,
    provider: &OidcProvider,
    state: &str,
    verifier: &str,
    work: impl FnOnce(Flow<'_>) -> Result<T, SignInError>,
) -> Result<T, SignInError> {
    let published = federation.client.published(provider.issuer.as_str(), visitor.now, false)?;
    work(Flow {
        client: provider.client_id.as_str(),
        scopes: provider.request_scopes.as_ref().map_or("", Line::as_str),
        discovery: &published.discovery,
        redirect_uri: &federation.url(&format!("oidc/{}", provider.id)),
        state,
        verifier,
    })
}

/// What a visitor comes back with.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Callback {
    state: String,
    code: String,
    error: String,
}

async fn receive(call: &mut Call) -> Outcome {
    call.federation()?;
    let provider = call.request.match_info().query("provider").trim_end_matches('/').to_owned();
    let callback: Callback = call.fields();
    if callback.error.is_empty()
        && !Gateway::could_be_own_id(&callback.state)
        && let Some(reply) = school_portal::launch(call, &provider)
    {
        return Ok(reply);
    }
    let answered = run_blocking(call, "oidc", move |context| {
        let taken = context.gateway.store.ticket::<Attempt>(&callback.state, context.visitor.now);
        let error = match taken {
            Ok(Some(attempt)) if attempt.provider == provider => {
                let arrival = redeem(context, attempt.clone(), &callback);
                return Answered::store(context, attempt, arrival);
            }
            Ok(_) => SignInError::Refused(STALE.into()),
            Err(why) => why.into(),
        };
        Answered::Failed { attempt: None, error }
    });
    Ok(answered.await?.go_back(call))
}

/// Exchanges the code that a visitor came back with for what the provider says of them.
fn redeem(
    context: Context<'_>,
    attempt: Attempt,
    callback: &Callback,
) -> Result<Arrival, SignInError> {
    if !callback.error.is_empty() {
        let code = callback.error.chars().filter(|c| c.is_ascii_alphabetic() || *c == '_');
        return Err(SignInError::Declined(code.take(ERROR_LIMIT).collect()));
    }
    let (snapshot, now) = (context.gateway.snapshot(), context.visitor.now);
    let providers = snapshot.trust().named(MethodKind::Oidc, &attempt.provider);
    let (&[Provider::Oidc(provider)], Exchange::Oidc { pkce_verifier }) =
        (&providers[..], &attempt.exchange)
    else {
        return Err(SignInError::Refused("no customer signs in there".into()));
    };
    if let Some(portal) = provider.portal() {
        let attributes = with_flow(context, provider, &callback.state, pkce_verifier, |flow| {
            school_portal::attributes(context, (provider, portal), flow, &callback.code)
        })?;
        return Ok(Arrival::new(context, &snapshot, attempt, &providers, &attributes));
    }
    let (client, secret) = (&context.federation.client, context.federation.client_secret(provider));
    let (issuer, mut has_missed_userinfo) = (provider.issuer.as_str(), false);
    let claims = with_flow(context, provider, &callback.state, pkce_verifier, |flow| {
        let (mut claims, token) = client.redeem(issuer, flow, &callback.code, secret, now)?;
        if let (Some(url), Some(token)) = (&flow.discovery.userinfo_endpoint, token)
            && oidc::lacks_claims(provider, &claims)
        {
            match client.get(url, Some(&format!("Bearer {token}"))) {
                Ok(more) => client.add_userinfo(issuer, flow, &mut claims, &more, now)?,
                // The token alone may be enough.
                Err(why) => {
                    tracing::warn!("a sign-in lacks its userinfo: {why}");
                    has_missed_userinfo = true;
                }
            }
        }
        Ok(claims)
    })?;
    let mut arrival =
        Arrival::new(context, &snapshot, attempt, &providers, &oidc::attributes(&claims));
    // A later user claim would give this reader another pseudonym than their usual one.
    let best = provider.user_claims.first().filter(|_| has_missed_userinfo);
    if best.is_some_and(|name| !claims.contains_key(name.as_str())) {
        arrival.user = None;
    }
    if provider.is_network {
        network::receive_reader(context.gateway, &mut arrival, &claims, now)?;
    }
    Ok(arrival)
}
