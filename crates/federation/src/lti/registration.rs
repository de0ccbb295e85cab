//! Dynamic registration: we read a platform's configuration, describe ourselves, and are given a client id.

use serde::Deserialize;
use serde_json::{Value, json};
use sitepass_domain::{LtiPlatform, LtiRule, SecureUrl};
use url::Url;

use super::Tool;
use crate::error::{Error, Result, ensure};
use crate::oidc::values;

const TOOL: &str = "https://purl.imsglobal.org/spec/lti-tool-configuration";

/// What a platform publishes of itself.
#[derive(Debug, Deserialize)]
pub struct Configuration {
    issuer: String,
    authorization_endpoint: String,
    registration_endpoint: String,
    jwks_uri: String,
}

impl Configuration {
    /// Fails unless one may be read from `url`.
    pub fn check_url(url: &str) -> Result<()> {
        // Canvas's has a token in its query.
        url.split('?').next().unwrap_or(url).parse::<SecureUrl>()?;
        Ok(())
    }

    /// Reads what `url` answered. That must be on its issuer's host or below it, or any site could speak for any
    /// platform. Canvas alone has one issuer for many hosts.
    pub fn read(bytes: &[u8], url: &str) -> Result<Self> {
        let found: Self =
            serde_json::from_slice(bytes).map_err(|_| Error::NotJson("configuration"))?;
        let host_of = |url: &str| Some(format!(".{}", Url::parse(url).ok()?.host_str()?));
        let is_its_own = (host_of(url).zip(host_of(&found.issuer)))
            .is_some_and(|(host, issuers)| host.ends_with(&issuers));
        ensure(
            is_its_own || LtiPlatform::is_canvas(&found.issuer),
            Error::Unexpected("its configuration is not on its issuer's host"),
        )?;
        // What is wrong is told before the platform has a registration that we cannot keep.
        for url in [&found.issuer, &found.authorization_endpoint, &found.jwks_uri] {
            url.parse::<SecureUrl>()?;
        }
        Self::check_url(&found.registration_endpoint).map(|()| found)
    }

    /// Where the request is posted.
    pub fn registration_endpoint(&self) -> &str {
        &self.registration_endpoint
    }

    /// The request that registers `tool`. It asks for no names, addresses or grades.
    pub fn request(&self, tool: Tool<'_>) -> Value {
        let launch_url = tool.launch_url();
        let message = |kind: &str, placements: &[&str]| {
            let mut message =
                json!({ "type": kind, "target_link_uri": launch_url, "label": tool.name });
            // Canvas shows a tool only where it asks to be, by Canvas's own names for those places.
            if LtiPlatform::is_canvas(&self.issuer) {
                message["placements"] = json!(placements);
            }
            message
        };
        json!({
            "application_type": "web",
            "grant_types": ["client_credentials", "implicit"],
            "response_types": ["id_token"],
            "initiate_login_uri": tool.login_url(),
            "redirect_uris": [launch_url],
            "client_name": tool.name,
            "jwks_uri": tool.keys_url(),
            "token_endpoint_auth_method": "private_key_jwt",
            "scope": "",
            TOOL: {
                "domain": tool.origin.split_once("://").map_or(tool.origin, |(_, host)| host),
                "target_link_uri": launch_url,
                "claims": ["iss", "sub"],
                "messages": [
                    message("LtiResourceLinkRequest", &["course_navigation"]),
                    message("LtiDeepLinkingRequest", &["link_selection", "editor_button"]),
                ],
            },
        })
    }

    /// The method that the platform's `answer` to that makes. The client is new, and so this customer's alone.
    /// Canvas makes more deployments of it later, and others may name none yet, so those take any.
    pub fn registered(&self, answer: &[u8]) -> Result<LtiRule> {
        let answer: Value = serde_json::from_slice(answer)
            .map_err(|_| Error::NotJson("answer to our registration"))?;
        let client = values(&answer["client_id"]).pop();
        let platform = LtiPlatform {
            issuer: self.issuer.clone(),
            client: client.ok_or(Error::Malformed("its answer has no client id"))?,
            login_url: self.authorization_endpoint.clone(),
            keys_url: self.jwks_uri.clone(),
        };
        let named = values(&answer[TOOL]["deployment_id"]).pop();
        let deployment = named.filter(|it| !it.is_empty() && !LtiPlatform::is_canvas(&self.issuer));
        Ok(LtiRule::new(platform, deployment.as_deref().unwrap_or("*"))?)
    }
}
