//! The answer that a browser carries back to a service, and the one that signs nobody in.

use sitepass_federation::{issuing, query_of, with_query};

use super::request::{Asked, Binding, OidcRequest};
use crate::error::Result;
use crate::realm::Realm;

/// How a browser carries an answer to a service.
#[derive(Debug, Clone)]
pub enum Outgoing {
    /// By going to this URL.
    Redirect(String),
    /// By posting these fields to a URL.
    Post(String, Vec<(&'static str, String)>),
}

/// Why a service gets no sign-in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// A password is needed, and no page may be shown.
    NotSignedIn,
    /// Consent is needed, likewise.
    NoConsent,
    /// The individual said no.
    Declined,
}

impl Outgoing {
    pub(crate) fn saml(request: &issuing::Request, response: String) -> Self {
        let relay_state = request.relay_state.clone().map(|it| ("RelayState", it));
        let fields = [("SAMLResponse", response)].into_iter().chain(relay_state);
        Self::Post(request.consumer.clone(), fields.collect())
    }

    pub(crate) fn oidc(realm: &Realm, request: &OidcRequest, answer: &[(&str, &str)]) -> Self {
        let issuer = realm.issuer(request.door);
        let pairs = answer.iter().copied().chain([("state", &*request.state), ("iss", &issuer)]);
        let query = query_of(pairs.filter(|(_, value)| !value.is_empty()));
        Self::Redirect(with_query(&request.redirect_uri, &query))
    }
}

impl Asked {
    /// The answer that signs nobody in.
    pub fn refuse(&self, realm: &Realm, why: Refusal, now: i64) -> Result<Outgoing> {
        let (saml_status, oidc_error) = match why {
            Refusal::NotSignedIn => ("NoPassive", "login_required"),
            Refusal::NoConsent => ("NoPassive", "consent_required"),
            Refusal::Declined => ("RequestDenied", "access_denied"),
        };
        Ok(match &self.binding {
            Binding::Saml(request) => {
                let id = realm.fingerprint("refusal", &format!("{now} {request:?}"));
                let response = realm.saml_issuer(now).refusal(request, saml_status, &id, now)?;
                Outgoing::saml(request, response)
            }
            Binding::Oidc(request) => Outgoing::oidc(realm, request, &[("error", oidc_error)]),
            Binding::Membership { return_url, state } => {
                Outgoing::Post(return_url.clone(), vec![("state", state.clone())])
            }
        })
    }
}
