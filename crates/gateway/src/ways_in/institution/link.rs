//! How a link to `/sitepass/login` names a provider.

use sitepass_resolver::pass::Institution;
use sitepass_wording::key;

use crate::federated::Protocol;
use crate::finder::Site;
use crate::handler::{Button, Call};

/// The parameter of each protocol. If a link has several, the first counts.
pub(super) const PROVIDER_PARAMETERS: [(&str, Protocol); 2] =
    [("entityID", Protocol::Saml), ("provider", Protocol::Oidc)];

/// A button for each provider of `site` that is not hidden from discovery.
pub(super) fn buttons(call: &Call, site: &Site) -> Vec<Button> {
    if call.gateway.federation.is_none() {
        return Vec::new();
    }
    let is_own = |it: &&Institution| it.owner == site.mark || it.mark == site.mark;
    let mut own = Vec::from_iter(call.snapshot.institutions().iter().filter(is_own));
    own.sort_by_key(|it| (&it.provider_name, &it.provider));
    own.dedup_by_key(|it| (it.kind, it.provider.clone()));
    let button = |it: &&Institution| {
        let (parameter, protocol) = PROVIDER_PARAMETERS
            .into_iter()
            .find(|(_, protocol)| protocol.method_kind() == it.kind)?;
        // Readers know Google or Clever by name, and their university's own provider as the university.
        let is_known_by_site = match protocol {
            Protocol::Saml => own.len() == 1 || it.provider_name == it.provider,
            Protocol::Oidc => false,
        };
        let mark = hex::encode(site.mark);
        let mut given = vec![(parameter, it.provider.as_str()), ("as", &mark)];
        given.extend(it.district.as_deref().map(|id| ("district", id)));
        Some(Button {
            href: call.link_with("/sitepass/login", &given),
            label: key!("institution_again"),
            name: Some(if is_known_by_site { &site.name } else { &it.provider_name }.clone()),
        })
    };
    own.iter().filter_map(button).collect()
}
