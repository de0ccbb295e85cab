//! The `[federation]` table: the gateway as federations and providers know it.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

/// The settings for sign-in through institutions. Without `public_url`, that is off.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FederationSettings {
    /// The scheme and host at which providers send visitors back.
    pub public_url: String,
    /// The SAML entity id, if it is not the URL of the metadata.
    pub entity_id: String,
    /// The name that providers show to readers.
    pub name: String,
    /// The logo that they show.
    pub logo_url: String,
    /// The privacy statement that they link to.
    pub privacy_url: String,
    /// The technical contact's e-mail address.
    pub contact: String,
    /// An outside discovery service.
    pub discovery_url: String,
    /// The client's secret at each OpenID Connect provider, by that provider's id.
    pub client_secrets: BTreeMap<String, String>,
    /// The ranges of internal addresses at which a learning platform may be asked.
    pub internal_ranges: Vec<String>,
}

impl fmt::Debug for FederationSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FederationSettings")
            .field("public_url", &self.public_url)
            .finish_non_exhaustive()
    }
}
