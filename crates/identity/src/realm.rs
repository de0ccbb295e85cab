//! What every product stands on: the registry, a public address with its keys, and words.

use std::fmt;

use rand_core::CryptoRng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_credentials::{OidcClient, Party};
use sitepass_domain::{Claims, TimeZone};
use sitepass_federation::issuing::Issuer;
use sitepass_federation::{Addressed, Credential};
use sitepass_installation::Installation;
use sitepass_persistence::{Reading, Registry};
use sitepass_wording::Languages;

use crate::error::{Error, Result};
use crate::sign_in::request::Purpose;
use crate::words::{AllWords, Words};

/// The file of keys in the data folder.
pub const KEY_FILE: &str = "identity.keys";
/// The claim that has the licence's entitlement.
pub(crate) const ENTITLEMENT_CLAIM: &str = "eduPersonEntitlement";

/// This installation as individuals, services and other installations know it.
pub struct Realm {
    pub(crate) registry: Registry,
    pub(crate) zone: TimeZone,
    /// It asks other installations, and remembers their keys.
    pub(crate) client: OidcClient,
    party: Party,
    name: String,
    hub_name: Option<String>,
    club_name: Option<String>,
    contact: String,
    words: AllWords,
}

/// Which of a realm's two OpenID providers is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Door {
    /// That of its own individuals, at `/id`.
    Accounts,
    /// A network's hub, at `/hub`.
    Hub,
}

impl Realm {
    pub(crate) fn open(
        installation: &Installation,
        registry: Registry,
        zone: TimeZone,
        words: AllWords,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self> {
        let settings = &installation.settings.identity;
        Ok(Self {
            party: Party::open(installation, &settings.public_url, KEY_FILE, rng)?,
            name: settings.name.clone(),
            hub_name: settings.hub_name.clone(),
            club_name: settings.club_name.clone(),
            contact: settings.contact.clone(),
            client: OidcClient::default(),
            registry,
            zone,
            words,
        })
    }

    /// Runs `work` on one consistent state.
    pub fn read<T>(&self, work: impl FnOnce(&mut Reading<'_>) -> Result<T>) -> Result<T> {
        self.registry.read(work)
    }

    /// What pages, messages and metadata call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name above a page of `door`, for a visitor whose request has this `purpose`.
    pub fn name_at(&self, door: Door, purpose: Option<Purpose<'_>>) -> &str {
        let own = match (door, purpose) {
            (Door::Hub, _) => &self.hub_name,
            (Door::Accounts, Some(Purpose::RemoteSite | Purpose::Merchant(_))) => &self.club_name,
            (Door::Accounts, Some(Purpose::Service) | None) => &None,
        };
        own.as_deref().unwrap_or(&self.name)
    }

    /// The languages of its pages and messages.
    pub fn languages(&self) -> &Languages {
        &self.words.languages
    }

    /// Their words in `language`, or in the usual one if that is not known or not on offer.
    pub fn words(&self, language: Option<&str>) -> Words<'_> {
        self.words.in_language(language, self.zone)
    }

    /// The whole URL of one of individuals' pages, such as `/data`.
    pub fn url(&self, page: &str) -> String {
        self.issuer(Door::Accounts) + page
    }

    /// The issuer of one of its OpenID providers.
    pub(crate) fn issuer(&self, door: Door) -> String {
        match door {
            Door::Accounts => format!("{}/id", self.party.origin),
            Door::Hub => format!("{}/hub", self.party.origin),
        }
    }

    /// A hash of `text` that only this installation can make, different for each `purpose`.
    pub fn fingerprint(&self, purpose: &str, text: &str) -> String {
        hex::encode(self.party.keys().mark(&format!("{purpose}\0{text}")))
    }

    /// Catches up with the file of keys.
    pub(crate) fn reload_keys(&self, installation: &Installation) -> Result<()> {
        Ok(self.party.tend(installation)?)
    }

    /// It as a SAML identity provider, with the keys that it has at the second `now`.
    pub(crate) fn saml_issuer(&self, now: i64) -> Issuer {
        let (credentials, signer) = self.party.keys().at(now);
        Issuer {
            entity_id: self.url("/saml/metadata"),
            sign_in_url: self.url("/saml/sign-in"),
            scope: self.party.host.clone(),
            credentials,
            signer,
        }
    }

    /// A JWT for another installation, which is good for `life` seconds.
    pub(crate) fn sign_message(
        &self,
        addressed: Addressed<'_>,
        claims: &impl Serialize,
        life: i64,
        now: i64,
    ) -> Result<String> {
        let issuer = self.saml_issuer(now);
        let signed =
            issuer.signer().and_then(|key| key.sign_message(addressed, json!(claims), now + life));
        signed.map_err(Error::OwnKeys)
    }

    pub(crate) fn sign_id_token(&self, claims: &Value, now: i64) -> Result<String> {
        let issuer = self.saml_issuer(now);
        issuer.signer().and_then(|key| key.sign_token("JWT", claims)).map_err(Error::OwnKeys)
    }

    /// Its SAML metadata.
    pub fn metadata(&self, now: i64) -> String {
        self.saml_issuer(now).metadata(&self.name, &self.url(""), &self.contact)
    }

    /// The keys that its tokens are checked with.
    pub fn key_set(&self, now: i64) -> Result<Value> {
        Credential::key_set(&self.party.keys().at(now).0).map_err(Error::OwnKeys)
    }

    /// The OpenID configuration of one of its issuers. Partners find its keys by that too, so it is
    /// published even where nobody can sign in.
    pub fn discovery(&self, door: Door) -> Value {
        let issuer = self.issuer(door);
        let own_claim = match door {
            Door::Accounts => ENTITLEMENT_CLAIM,
            Door::Hub => Claims::HOME,
        };
        json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/oidc/authorize"),
            "token_endpoint": format!("{issuer}/oidc/token"),
            "userinfo_endpoint": format!("{issuer}/oidc/userinfo"),
            "jwks_uri": format!("{issuer}/oidc/keys"),
            "scopes_supported": ["openid"],
            "claims_supported": ["sub", "auth_time", own_claim, Claims::GROUPS],
            "response_types_supported": ["code"],
            "response_modes_supported": ["query"],
            "grant_types_supported": ["authorization_code"],
            "subject_types_supported": ["pairwise"],
            "id_token_signing_alg_values_supported": ["RS256"],
            "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
            "code_challenge_methods_supported": ["S256"],
            "request_uri_parameter_supported": false,
            "authorization_response_iss_parameter_supported": true,
        })
    }
}

impl fmt::Debug for Realm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Realm").field("party", &self.party).finish_non_exhaustive()
    }
}
