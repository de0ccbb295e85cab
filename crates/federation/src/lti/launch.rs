//! A launch: the platform's login, our request to it, and the token that it answers with.

use serde::Deserialize;
use serde_json::Value;
use sitepass_domain::LtiPlatform;
use sitepass_tokens::ClaimSet;

use super::{LinkRequest, Tool, VERSION, claim, linking_claim};
use crate::error::{Error, Result, ensure, same};
use crate::{id_token, query_of, with_query};

/// What a platform starts a launch with. Nobody vouches for it.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Login {
    /// Its issuer.
    pub iss: String,
    client_id: String,
    lti_deployment_id: String,
    /// Canvas's name for that.
    deployment_id: String,
    login_hint: String,
    lti_message_hint: Option<String>,
}

impl Login {
    /// Its client, if it names one.
    pub fn client(&self) -> Option<&str> {
        Some(&*self.client_id).filter(|it| !it.is_empty())
    }

    /// Its deployment, if it names one.
    pub fn deployment(&self) -> Option<&str> {
        [&*self.lti_deployment_id, &*self.deployment_id].into_iter().find(|it| !it.is_empty())
    }

    /// Its fields, to start it again.
    pub fn fields(&self) -> Vec<(&str, &str)> {
        let named = [("client_id", self.client()), ("lti_deployment_id", self.deployment())];
        let named = named.into_iter().filter_map(|(name, text)| Some((name, text?)));
        [("iss", &*self.iss)].into_iter().chain(named).chain(self.hints()).collect()
    }

    /// Where the browser asks `platform` for the launch.
    pub fn request_url(
        &self,
        platform: &LtiPlatform,
        tool: Tool<'_>,
        state: &str,
        nonce: &str,
    ) -> String {
        let redirect_uri = tool.launch_url();
        let own = [
            // Moodle takes no other scope beside it.
            ("scope", "openid"),
            ("response_type", "id_token"),
            ("response_mode", "form_post"),
            ("prompt", "none"),
            ("client_id", &*platform.client),
            ("redirect_uri", &*redirect_uri),
            ("state", state),
            ("nonce", nonce),
        ];
        with_query(&platform.login_url, &query_of(own.into_iter().chain(self.hints())))
    }

    fn hints(&self) -> impl Iterator<Item = (&str, &str)> {
        let message = self.lti_message_hint.as_deref().map(|hint| ("lti_message_hint", hint));
        [("login_hint", &*self.login_hint)].into_iter().chain(message)
    }
}

/// What a platform has signed.
#[derive(Debug)]
pub struct Launch {
    /// Its deployment.
    pub deployment: String,
    /// The platform's id for the reader, unless they are anonymous.
    pub user: Option<String>,
    /// What it is for.
    pub purpose: Purpose,
}

/// Why a platform launches us.
#[derive(Debug)]
pub enum Purpose {
    /// A reader has followed this link.
    Open(String),
    /// A teacher wants a link for a course.
    Link(LinkRequest),
}

impl Launch {
    /// Reads the `claims` of a token that `platform` signed. It must answer the request with this `nonce`.
    pub fn read(claims: &ClaimSet, platform: &LtiPlatform, nonce: &str, now: i64) -> Result<Self> {
        let own = |name| claims.get(&claim(name)).unwrap_or(&Value::Null);
        let filled = |value: &Value| value.as_str().filter(|it| !it.is_empty()).map(String::from);
        same("issuer", claims.get("iss").and_then(Value::as_str), &platform.issuer)?;
        id_token::check(claims, &platform.client, nonce, now)?;
        same("version of LTI", own("version").as_str(), VERSION)?;
        let deployment =
            filled(own("deployment_id")).ok_or(Error::Malformed("it names no deployment"))?;
        let purpose = match own("message_type").as_str() {
            Some("LtiResourceLinkRequest") => {
                ensure(own("roles").is_array(), Error::Malformed("it has no list of roles"))?;
                let has_link = filled(&own("resource_link")["id"]).is_some();
                ensure(has_link, Error::Malformed("it names no resource link"))?;
                let target = filled(own("target_link_uri"));
                Purpose::Open(target.ok_or(Error::Malformed("it has no target link"))?)
            }
            Some("LtiDeepLinkingRequest") => {
                let settings = claims.get(&linking_claim("deep_linking_settings"));
                let settings = settings.unwrap_or(&Value::Null);
                Purpose::Link(LinkRequest::read(settings, platform, &deployment)?)
            }
            _ => return Err(Error::Unsupported("it is neither a launch nor a request for a link")),
        };
        Ok(Self { deployment, user: claims.get("sub").and_then(filled), purpose })
    }
}
