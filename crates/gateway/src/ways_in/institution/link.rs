//! How a link to `/sitepass/login` names a provider.

use crate::federated::Protocol;

/// The parameter of each protocol. If a link has several, the first counts.
pub(super) const PROVIDER_PARAMETERS: [(&str, Protocol); 2] =
    [("entityID", Protocol::Saml), ("provider", Protocol::Oidc)];
