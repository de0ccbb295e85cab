//! What every message of an identity provider's must pass: its sender is trusted, and it is new.

use sitepass_domain::{Federation, IdentityProvider, MethodKind, Provider, quoted};
use sitepass_resolver::Snapshot;

use crate::federated::SignInError;
use crate::gateway::Gateway;

/// The identity provider with this id, in each federation whose metadata is still good.
pub(super) fn trusted<'a>(
    snapshot: &'a Snapshot,
    id: &str,
    now: i64,
) -> Result<Vec<(&'a Federation, &'a IdentityProvider)>, SignInError> {
    let all = snapshot.trust().named(MethodKind::Saml, id);
    let current = all.iter().filter(|it| it.is_current(now)).filter_map(|it| match *it {
        Provider::Saml(federation, provider) => Some((federation, provider)),
        Provider::Oidc(_) => None,
    });
    let current = Vec::from_iter(current);
    if all.is_empty() {
        Err(SignInError::Refused(format!("no customer signs in at {}", quoted(id))))
    } else if current.is_empty() {
        Err(SignInError::Refused(format!("our copy of the metadata of {} has expired", quoted(id))))
    } else {
        Ok(current)
    }
}

/// Fails if any gateway has seen this message of an issuer's before.
pub(super) fn refuse_replay(
    gateway: &Gateway,
    issuer: &str,
    id: &str,
    expires: i64,
) -> Result<(), SignInError> {
    let is_new = gateway.store.is_first_use(issuer, id, expires)?;
    is_new.then_some(()).ok_or(SignInError::Refused("it has been used before".into()))
}
