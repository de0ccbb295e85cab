//! The token and userinfo endpoints.

use std::fmt;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use rand_core::CryptoRng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_domain::RelyingParty;

use super::OidcServer;
use super::grant::{AccessToken, AuthorizationCode};
use crate::accounts::Step;
use crate::accounts::token::Token;
use crate::error::Result;

/// The seconds for which the tokens that a code buys are good.
const TOKEN_LIFE: i64 = 600;

/// The form that a client posts to exchange a code. A field that is absent is blank.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct TokenRequest {
    grant_type: String,
    code: String,
    redirect_uri: String,
    code_verifier: String,
}

/// An error as OAuth words it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct OidcError {
    /// Its code.
    pub error: &'static str,
    /// Its cause.
    pub error_description: &'static str,
}

impl OidcError {
    /// For a client that is unknown, or whose secret is wrong.
    pub const BAD_CLIENT: Self =
        Self::new("invalid_client", "the client is unknown or suspended, or its secret is wrong");

    /// For a code that buys nothing.
    pub const BAD_CODE: Self = Self::new("invalid_grant", "the code is wrong, used or expired");

    const fn new(error: &'static str, error_description: &'static str) -> Self {
        Self { error, error_description }
    }
}

impl OidcServer<'_> {
    /// Exchanges a code for tokens, for a client that has proved who it is. Any try uses the code up.
    pub fn redeem(
        &self,
        client: &RelyingParty,
        form: &TokenRequest,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Result<Value, OidcError>> {
        // A public client proves nothing, so a made-up code must not cost a write.
        let realm = self.accounts.realm();
        if client.secret.is_none()
            && realm.read(|reading| AuthorizationCode::find(reading, &form.code, now))?.is_none()
        {
            return Ok(Err(OidcError::BAD_CODE));
        }
        if form.grant_type != "authorization_code" {
            let why = "only authorization_code is offered";
            return Ok(Err(OidcError::new("unsupported_grant_type", why)));
        }
        self.accounts.write(now, rng, |step| self.exchange(step, client, form))
    }

    fn exchange(
        &self,
        step: &mut Step<'_, '_>,
        client: &RelyingParty,
        form: &TokenRequest,
    ) -> Result<Result<Value, OidcError>> {
        let (realm, now) = (step.realm, step.now);
        let wrong = |why| Ok(Err(OidcError::new("invalid_grant", why)));
        let Some((account, AuthorizationCode(grant))) =
            AuthorizationCode::find(step.writing, &form.code, now)?
        else {
            return Ok(Err(OidcError::BAD_CODE));
        };
        step.revoke(&form.code)?;
        let request = &grant.request;
        if request.door != self.door
            || grant.client != client.id.as_str()
            || request.redirect_uri != form.redirect_uri
        {
            return wrong("the code is for another client or redirect_uri");
        }
        if BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(&form.code_verifier)) != request.challenge {
            return wrong("the code_verifier is wrong");
        }
        let Some(mut claims) = self.policy.claims(step.writing, &account, &grant, now)? else {
            return wrong("the account is gone, or a member is suspended");
        };
        self.policy.redeemed(step, &grant)?;
        claims["iss"] = json!(realm.issuer(self.door));
        claims["aud"] = json!(grant.client);
        claims["iat"] = json!(now);
        claims["exp"] = json!(now + TOKEN_LIFE);
        claims["auth_time"] = json!(grant.signed_in_at);
        if !request.nonce.is_empty() {
            claims["nonce"] = json!(request.nonce);
        }
        Ok(Ok(json!({
            "id_token": realm.sign_id_token(&claims, now)?,
            "access_token": step.issue(&account, &AccessToken(grant), TOKEN_LIFE)?,
            "token_type": "Bearer",
            "expires_in": TOKEN_LIFE,
        })))
    }

    /// The answer of the userinfo endpoint, if the access token is good and is this provider's.
    pub fn userinfo(&self, token: &str, now: i64) -> Result<Option<Value>> {
        self.accounts.realm().read(|reading| {
            let found = AccessToken::find(reading, token, now)?;
            let found = found.filter(|(_, AccessToken(grant))| grant.request.door == self.door);
            let Some((account, AccessToken(grant))) = found else { return Ok(None) };
            let Some(mut claims) = self.policy.claims(reading, &account, &grant, now)? else {
                return Ok(None);
            };
            self.policy.add_userinfo(reading, &grant, &mut claims)?;
            Ok(Some(claims))
        })
    }
}

impl fmt::Debug for TokenRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TokenRequest").finish_non_exhaustive()
    }
}
