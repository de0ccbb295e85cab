//! Who the gateway is to providers, banks and hubs: its public URL, its keys and its HTTP client.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use rand_core::CryptoRng;
use sitepass_domain::{OidcProvider, SecureUrl};
use sitepass_federation::Service;
use sitepass_installation::{Error, Installation};
use sitepass_web::{OidcClient, Party};

use crate::time::seconds;

const KEY_FILE: &str = "federation.keys";

/// What the settings of `[federation]` turn on.
pub(crate) struct Federation {
    pub(crate) party: Party,
    pub(crate) client: OidcClient,
    entity_id: String,
    client_secrets: BTreeMap<String, String>,
}

impl Federation {
    /// `None` if the settings have no `public_url`.
    pub(crate) fn open(
        installation: &Installation,
        rng: &mut dyn CryptoRng,
    ) -> Result<Option<Self>, Error> {
        let settings = &installation.settings.federation;
        if settings.public_url.is_empty() {
            return Ok(None);
        }
        if !settings.discovery_url.is_empty() {
            let url = settings.discovery_url.parse::<SecureUrl>();
            url.map_err(|why| installation.wrong_setting(format!("discovery_url: {why}")))?;
        }
        let party = Party::open(installation, &settings.public_url, KEY_FILE, rng)?;
        let entity_id = match settings.entity_id.as_str() {
            "" => format!("{}/sitepass/saml/metadata", party.origin),
            given => given.to_owned(),
        };
        let client_secrets = settings.client_secrets.clone();
        Ok(Some(Self { party, client: OidcClient::default(), entity_id, client_secrets }))
    }

    /// The whole URL of one of the gateway's pages, such as `login`.
    pub(crate) fn url(&self, page: &str) -> String {
        format!("{}/sitepass/{page}", self.party.origin)
    }

    /// Our service provider, with the keys of the second `now`.
    pub(crate) fn service(&self, now: i64) -> Service {
        let (credentials, signer) = self.party.keys().at(now);
        Service {
            entity_id: self.entity_id.clone(),
            login_url: self.url("login"),
            consumer_url: self.url("saml/consume"),
            logout_url: self.url("saml/logout"),
            credentials,
            signer,
        }
    }

    pub(crate) fn client_secret(&self, provider: &OidcProvider) -> Option<&str> {
        self.client_secrets.get(provider.id.as_str()).map(String::as_str)
    }
}

/// Adds a SAML key that signs from `delay` after `now`. Without `keep_old` it drops the others.
/// Pseudonyms stay as they are.
pub fn rotate_saml_key(
    installation: &Installation,
    now: SystemTime,
    delay: Duration,
    keep_old: bool,
) -> Result<(), Error> {
    Party::rotate(installation, KEY_FILE, seconds(now), seconds(now + delay), keep_old)
}
