//! Clever and ClassLink: a launch from their portals, and asking them who has come.

use sitepass_domain::{
    Attribute, FederatedRule, MethodKind, OidcProvider, Provider, SchoolPortal, Trait,
};
use sitepass_federation::oidc::Flow;
use sitepass_federation::school_portal::Reader;
use sitepass_resolver::Snapshot;

use crate::federated::{Context, SignInError};
use crate::handler::{Call, Reply};
use crate::requested::Purpose;

/// Starts a sign-in at the provider with this `id`, if that is a school portal.
///
/// A launch brings a code that we did not ask for, and which could be anybody's. So it is dropped, and
/// the portal is asked again. The reader is signed in there, and sees nothing of that.
pub(super) fn launch(call: &mut Call, id: &str) -> Option<Reply> {
    let providers = call.snapshot.trust().named(MethodKind::Oidc, id);
    let &[Provider::Oidc(provider)] = &providers[..] else { return None };
    provider.portal()?;
    if call.back.is_none() {
        call.return_to(provider.start_page.as_ref().map(ToString::to_string));
    }
    // At once, so that a launch which fails does not leave the new reader in the last one's session.
    if call.visitor.purpose == Purpose::Page {
        call.gateway.sessions.forget_reader(&mut call.visitor);
    }
    Some(Reply::Redirect(call.link_with("/sitepass/login", &[("provider", id)])))
}

/// Exchanges the `code` that a visitor came back with for what `provider`, which is `portal`, says of them.
pub(super) fn attributes(
    context: Context<'_>,
    (provider, portal): (&OidcProvider, SchoolPortal),
    flow: Flow<'_>,
    code: &str,
) -> Result<Vec<Attribute>, SignInError> {
    let Context { gateway, federation, visitor } = context;
    let (client, secret) = (&federation.client, federation.client_secret(provider));
    let (claims, token) =
        client.exchange(provider.issuer.as_str(), flow, code, secret, visitor.now)?;
    let bearer = token.map(|it| format!("Bearer {it}"));
    let ask = |path: &str| client.get(&provider.url_in_api(portal, path), bearer.as_deref());
    let mut reader = match claims.and_then(|it| Reader::in_token(portal, it)) {
        Some(reader) => reader,
        None => Reader::read(portal, &ask(Reader::path(portal))?)?,
    };
    if let Some(path) = reader.details_path()
        && needs_details(&gateway.snapshot(), Provider::Oidc(provider), &reader)
    {
        match ask(&path) {
            Ok(details) => reader.add_details(&details)?,
            // The district alone may be enough.
            Err(why) => tracing::warn!("a sign-in lacks its schools and roles: {why}"),
        }
    }
    Ok(reader.attributes())
}

/// Whether any method of their district asks for a school or a role.
fn needs_details(snapshot: &Snapshot, provider: Provider<'_>, reader: &Reader) -> bool {
    let claims = provider.sift(&reader.attributes());
    let asks =
        |rule: &FederatedRule| rule.asks(Trait::School).or(rule.asks(Trait::Affiliation)).is_some();
    snapshot.rules_for(provider).iter().any(|rule| asks(rule) && !rule.is_for_others_than(&claims))
}
