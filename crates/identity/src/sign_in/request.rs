//! A service's request, by any protocol.
//!
//! A request is checked once, and then travels sealed in the URL of each page. So a stranger's
//! request costs the registry no write.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use sitepass_credentials::hash_of;
use sitepass_domain::{Protocol, SecureUrl};
use sitepass_federation::issuing;
use url::Url;

use crate::accounts::session::Session;
use crate::error::{Reason, Result};
use crate::json::to_json;
use crate::realm::{Door, Realm};
use crate::time::HOUR;

/// The seconds for which a request waits for its visitor, who may first have to register.
const REQUEST_LIFE: i64 = 3 * HOUR;

/// A request that has been checked.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Asked {
    /// The service's entity id or client id, or the merchant's id.
    pub(crate) service: String,
    /// Its name.
    pub service_name: String,
    pub(crate) at: i64,
    /// Whether no page may be shown.
    pub is_passive: bool,
    /// Whether consent must be asked for again.
    pub(crate) asks_consent: bool,
    /// The password must have been given at this second or later.
    pub(crate) since: i64,
    /// Whether the visitor is to be asked for their home again.
    pub asks_home: bool,
    /// The remote site that a network's hub asks for.
    pub(crate) site: Option<RemoteSite>,
    #[serde(rename = "wire")]
    pub(crate) binding: Binding,
}

/// What a request asks for, which tells the product that answers it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose<'a> {
    /// A sign-in to the service that made it.
    Service,
    /// A sign-in to a remote site, for which a hub asks its reader's home.
    RemoteSite,
    /// An instrument for the merchant with this id.
    Merchant(&'a str),
}

/// How its answer goes back.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Binding {
    Saml(issuing::Request),
    Oidc(OidcRequest),
    Membership { return_url: String, state: String },
}

/// What an OpenID Connect client must be given back, or must repeat.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct OidcRequest {
    pub(crate) door: Door,
    pub(crate) redirect_uri: String,
    pub(crate) state: String,
    pub(crate) nonce: String,
    pub(crate) challenge: String,
}

/// The remote site that a reader is on their way to, as the hub tells their home.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RemoteSite {
    #[serde(rename = "site")]
    pub(crate) id: String,
    pub(crate) name: String,
    /// The profile fields that it would like.
    pub(crate) wants: Vec<String>,
    /// Its first page, for a reader who has to start again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) url: Option<String>,
    /// Whether the reader has been shown a page on the way.
    #[serde(default)]
    pub(crate) shows_pages: bool,
    /// That of the request which this is for.
    pub(crate) nonce: String,
}

impl Asked {
    /// A request that demands nothing special.
    pub(crate) fn plain(service: &str, service_name: &str, binding: Binding, now: i64) -> Self {
        Self {
            service: service.into(),
            service_name: service_name.into(),
            at: now,
            is_passive: false,
            asks_consent: false,
            since: 0,
            asks_home: false,
            site: None,
            binding,
        }
    }

    /// It as it travels, so that nobody can change it.
    pub fn seal(&self, realm: &Realm) -> String {
        let text = BASE64_URL_SAFE_NO_PAD.encode(to_json(self));
        format!("{text}.{}", realm.fingerprint("request", &text))
    }

    /// The request in `sealed`, if `realm` sealed it lately.
    pub fn unseal(realm: &Realm, sealed: &str, now: i64) -> Result<Self> {
        let asked = Self::of_any_age(realm, sealed);
        Ok(asked.filter(|it| now < it.at + REQUEST_LIFE).ok_or(Reason::REQUEST_SPENT)?)
    }

    /// The name and the first page of the service whose request is in `sealed`, even if that has expired.
    pub fn service_of(realm: &Realm, sealed: &str) -> Option<(String, String)> {
        let asked = Self::of_any_age(realm, sealed)?;
        Some((asked.service_name.clone(), asked.first_page()?))
    }

    /// Where its visitor can start again.
    pub(crate) fn first_page(&self) -> Option<String> {
        let url = match (&self.site, &self.binding) {
            // A hub has no page to start from.
            (Some(site), _) => {
                return site.url.clone().filter(|it| it.parse::<SecureUrl>().is_ok());
            }
            (None, Binding::Saml(request)) => &request.consumer,
            (None, Binding::Oidc(request)) => &request.redirect_uri,
            (None, Binding::Membership { return_url, .. }) => return_url,
        };
        Url::parse(url).and_then(|it| it.join("/")).ok().map(Into::into)
    }

    fn of_any_age(realm: &Realm, sealed: &str) -> Option<Self> {
        // Hashes are compared, so that the time taken tells nothing of the seal.
        let own = sealed
            .split_once('.')
            .filter(|(text, seal)| hash_of(seal) == hash_of(&realm.fingerprint("request", text)));
        serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(own?.0).ok()?).ok()
    }

    /// What it asks for.
    pub fn purpose(&self) -> Purpose<'_> {
        match (&self.binding, &self.site) {
            (Binding::Membership { .. }, _) => Purpose::Merchant(&self.service),
            (Binding::Saml(_) | Binding::Oidc(_), Some(_)) => Purpose::RemoteSite,
            (Binding::Saml(_) | Binding::Oidc(_), None) => Purpose::Service,
        }
    }

    /// The provider that it was made to.
    pub fn door(&self) -> Door {
        match &self.binding {
            Binding::Saml(_) | Binding::Membership { .. } => Door::Accounts,
            Binding::Oidc(request) => request.door,
        }
    }

    /// Whether a session is recent enough for it.
    pub fn takes(&self, session: &Session) -> bool {
        session.since >= self.since
    }

    /// Whether it can do without a password, and so take a site's visitor.
    pub fn takes_site_visitors(&self) -> bool {
        self.since == 0
    }

    /// Whether the hub has shown its reader a page, so that one more breaks no silence.
    pub fn shows_pages(&self) -> bool {
        self.site.as_ref().is_some_and(|site| site.shows_pages)
    }

    pub(crate) fn protocol(&self) -> Protocol {
        match self.binding {
            Binding::Saml(_) => Protocol::Saml,
            Binding::Oidc(_) | Binding::Membership { .. } => Protocol::Oidc,
        }
    }
}
