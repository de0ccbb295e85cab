//! The authorization endpoint.

use serde::Deserialize;
use sitepass_domain::{Invalid, quoted};

use super::OidcServer;
use crate::error::{Result, require};
use crate::sign_in::answer::Outgoing;
use crate::sign_in::request::{Asked, Binding, OidcRequest};

/// The most bytes in a state or a nonce.
const VALUE_LIMIT: usize = 2_000;

/// The parameters of a request, of which none is checked yet. One that is absent is blank.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct AuthorizationRequest {
    client_id: String,
    redirect_uri: String,
    response_type: String,
    scope: String,
    state: String,
    nonce: String,
    code_challenge: String,
    code_challenge_method: String,
    prompt: String,
    max_age: String,
    request: String,
    request_uri: String,
    /// A hub's signed word for the remote site that it asks for.
    network_site: String,
}

impl AuthorizationRequest {
    fn prompts(&self, word: &str) -> bool {
        self.prompt.split(' ').any(|it| it == word)
    }

    /// The first fault, as OAuth's code and a description.
    fn fault(&self) -> Option<(&'static str, &'static str)> {
        let has_sound_age = self.max_age.is_empty() || self.max_age.parse::<u32>().is_ok();
        if self.response_type != "code" {
            Some(("unsupported_response_type", "only the code flow is offered"))
        } else if !self.scope.split(' ').any(|it| it == "openid") {
            Some(("invalid_scope", "the scope must have openid"))
        } else if !self.request.is_empty() || !self.request_uri.is_empty() {
            Some(("request_not_supported", "send plain parameters"))
        } else if self.code_challenge.len() != 43 || self.code_challenge_method != "S256" {
            Some(("invalid_request", "PKCE with S256 is required"))
        } else if !has_sound_age || (self.prompts("none") && self.prompt != "none") {
            Some(("invalid_request", "prompt or max_age is wrong"))
        } else {
            None
        }
    }
}

impl OidcServer<'_> {
    /// Checks a request. A fault that can safely go back to the client gives the way there.
    pub fn authorize(
        &self,
        given: &AuthorizationRequest,
        now: i64,
    ) -> Result<Result<Asked, Outgoing>> {
        let realm = self.accounts.realm();
        let (client, is_suspended) = realm.read(|reading| {
            // Those who never asked to sign in must not be left on our error page.
            match self.policy.suspended_client(reading, &given.client_id)? {
                Some(client) if given.prompt == "none" => Ok((client, true)),
                _ => Ok((self.policy.client(reading, &given.client_id, now)?, false)),
            }
        })?;
        if client.return_urls.iter().all(|url| url.as_str() != given.redirect_uri) {
            let (uri, name) = (quoted(&given.redirect_uri), &client.name);
            return Err(Invalid::new(format!("{uri} is not registered for {name}")).into());
        }
        require(
            given.state.len().max(given.nonce.len()) <= VALUE_LIMIT,
            "its state or nonce is longer than 2,000 bytes",
        )?;
        let request = OidcRequest {
            door: self.door,
            redirect_uri: given.redirect_uri.clone(),
            state: given.state.clone(),
            nonce: given.nonce.clone(),
            challenge: given.code_challenge.clone(),
        };
        let suspension =
            is_suspended.then_some(("unauthorized_client", "this member is suspended"));
        if let Some((error, why)) = suspension.or(given.fault()) {
            let answer = [("error", error), ("error_description", why)];
            return Ok(Err(Outgoing::oidc(realm, &request, &answer)));
        }

        let max_age = if given.prompts("login") { Some(0) } else { given.max_age.parse().ok() };
        let site = self.policy.remote_site(&client, &given.network_site, &given.nonce, now)?;
        let name = site.as_ref().map_or(client.name.as_str(), |site| &site.name);
        let plain = Asked::plain(client.id.as_str(), name, Binding::Oidc(request), now);
        Ok(Ok(Asked {
            site,
            is_passive: given.prompts("none"),
            asks_home: given.prompts("login") || given.prompts("select_account"),
            asks_consent: given.prompts("consent"),
            since: max_age.map_or(0, |age: u32| now - i64::from(age)),
            ..plain
        }))
    }
}
