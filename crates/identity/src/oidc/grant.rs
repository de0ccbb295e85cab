//! What a code or an access token stands for.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sitepass_domain::Claims;

use crate::accounts::Step;
use crate::accounts::token::Token;
use crate::error::{Reason, Result};
use crate::sign_in::answer::Outgoing;
use crate::sign_in::request::{Asked, Binding, OidcRequest};

/// The seconds for which a code is good.
const CODE_LIFE: i64 = 60;

/// One sign-in to one client.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Grant {
    pub(crate) client: String,
    pub(crate) persistent_id: String,
    /// What is said in a sign-on network, in place of the entitlement.
    pub(crate) vouched: Option<Vouched>,
    pub(super) signed_in_at: i64,
    pub(super) request: OidcRequest,
}

/// What a home says of a reader.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Vouched {
    pub(crate) home: String,
    pub(crate) site: String,
    pub(crate) groups: u32,
    /// At a hub, the id under which it is settled. A reader who goes back and on again has the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sign_in: Option<String>,
}

/// Who is signed in.
pub(crate) struct Subject<'a> {
    /// Their account's id; blank if they have none here.
    pub(crate) account: &'a str,
    /// The id that the client is given.
    pub(crate) persistent_id: String,
    pub(crate) vouched: Option<Vouched>,
    pub(crate) signed_in_at: i64,
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct AuthorizationCode(pub(super) Grant);

impl Token for AuthorizationCode {
    const PURPOSE: &'static str = "code";
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct AccessToken(pub(super) Grant);

impl Token for AccessToken {
    const PURPOSE: &'static str = "access";
}

impl Grant {
    /// Its subject, and anything that a home has said of them.
    pub(crate) fn claims(&self) -> Value {
        let mut claims = json!({ "sub": self.persistent_id });
        if let Some(Vouched { home, groups, .. }) = &self.vouched {
            claims[Claims::HOME] = json!(home);
            claims[Claims::GROUPS] = json!(groups);
        }
        claims
    }
}

impl Step<'_, '_> {
    /// The way back to the client that `asked`, with a code for `subject`.
    pub(crate) fn issue_code(&mut self, asked: &Asked, subject: Subject<'_>) -> Result<Outgoing> {
        let Binding::Oidc(request) = &asked.binding else {
            return Err(Reason::REQUEST_SPENT.into());
        };
        let grant = Grant {
            client: asked.service.clone(),
            persistent_id: subject.persistent_id,
            vouched: subject.vouched,
            signed_in_at: subject.signed_in_at,
            request: request.clone(),
        };
        let code = self.issue(subject.account, &AuthorizationCode(grant), CODE_LIFE)?;
        Ok(Outgoing::oidc(self.realm, request, &[("code", &code)]))
    }
}
