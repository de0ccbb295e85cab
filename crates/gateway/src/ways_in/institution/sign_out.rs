//! Ending a sign-in at its provider too.

use sitepass_domain::Provider;

use crate::federated::SignInRecord;
use crate::gateway::Gateway;
use crate::ways_in::{oidc, saml};

/// Where a visitor signs out of their provider.
pub(crate) struct ProviderSignOut {
    pub(crate) name: String,
    pub(crate) url: String,
}

/// `None` if the provider offers no such page. It may have to be asked, so this blocks.
pub(crate) fn provider_sign_out(
    gateway: &Gateway,
    record: &SignInRecord,
    now: i64,
) -> Option<ProviderSignOut> {
    let (snapshot, federation) = (gateway.snapshot(), gateway.federation.as_ref()?);
    let providers = snapshot.trust().named(record.protocol().method_kind(), &record.provider);
    let provider = *providers.first()?;
    let url = match provider {
        Provider::Saml(_, own) => {
            saml::sign_out_url(federation, own, record, &gateway.new_id(), now)
        }
        Provider::Oidc(own) => oidc::sign_out_url(federation, own, now),
    };
    Some(ProviderSignOut { name: provider.name().into(), url: url? })
}
