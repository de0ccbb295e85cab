//! Deep linking: a teacher chooses a page, and we give the platform a link to it.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::{LtiPlatform, SecureUrl};
use sitepass_tokens::Addressed;

use super::{VERSION, claim, linking_claim};
use crate::Credential;
use crate::error::{Error, Result, ensure};
use crate::oidc::values;

/// The seconds for which an answer is good.
const LIFE: i64 = 600;
const RESOURCE_LINK: &str = "ltiResourceLink";

/// A platform's request for a link.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LinkRequest {
    /// Where the browser posts the answer, as the field `JWT`.
    pub return_url: String,
    issuer: String,
    client: String,
    deployment: String,
    /// What it wants back unchanged.
    data: Option<Value>,
}

/// A link for a course.
#[derive(Debug, Clone, Copy)]
pub struct ContentItem<'a> {
    /// What the course shows.
    pub title: &'a str,
    /// What it launches.
    pub url: &'a str,
}

impl LinkRequest {
    pub(super) fn read(settings: &Value, platform: &LtiPlatform, deployment: &str) -> Result<Self> {
        let url = settings["deep_link_return_url"].as_str();
        let url = url.ok_or(Error::Malformed("it has no address to which a link can go back"))?;
        // Canvas's has a token in its query, and may be longer than a URL that we store.
        url.split(['?', '#']).next().unwrap_or(url).parse::<SecureUrl>()?;
        ensure(
            values(&settings["accept_types"]).iter().any(|it| it == RESOURCE_LINK),
            Error::Unsupported(
                "it takes no ltiResourceLink here, and no other link signs readers in",
            ),
        )?;
        Ok(Self {
            return_url: url.into(),
            issuer: platform.issuer.clone(),
            client: platform.client.clone(),
            deployment: deployment.into(),
            data: settings.get("data").cloned(),
        })
    }

    /// The answer that gives `item` or, if the teacher chose nothing, no link.
    pub fn answer(
        &self,
        item: Option<ContentItem<'_>>,
        key: &Credential,
        nonce: &str,
        now: i64,
    ) -> Result<String> {
        let items =
            item.map(|it| json!({ "type": RESOURCE_LINK, "title": it.title, "url": it.url }));
        let mut claims = json!({
            "nonce": nonce,
            "iat": now,
            claim("message_type"): "LtiDeepLinkingResponse",
            claim("version"): VERSION,
            claim("deployment_id"): self.deployment,
            linking_claim("content_items"): Vec::from_iter(items),
        });
        if let Some(data) = &self.data {
            claims[linking_claim("data")] = data.clone();
        }
        let addressed = Addressed { kind: "JWT", from: &self.client, to: &self.issuer };
        key.sign_message(addressed, claims, now + LIFE)
    }
}
