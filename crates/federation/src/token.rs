//! Signing our own JSON Web Tokens.

use jsonwebtoken::jwk::{Jwk, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{Algorithm, Header};
use serde_json::Value;
use sitepass_tokens::Addressed;

use crate::Credential;
use crate::error::{Error, Result};

fn unfit(_: jsonwebtoken::errors::Error) -> Error {
    Error::OwnKey("our own key cannot sign")
}

impl Credential {
    /// The public keys of `all`, as a JSON Web Key Set.
    pub fn key_set(all: &[Self]) -> Result<Value> {
        Ok(serde_json::json!({ "keys": all.iter().map(Self::jwk).collect::<Result<Vec<_>>>()? }))
    }

    /// Its public key, as a set of keys lists it.
    pub fn jwk(&self) -> Result<Jwk> {
        let mut jwk = Jwk::from_encoding_key(&self.token_key, Algorithm::RS256).map_err(unfit)?;
        jwk.common.key_id = Some(jwk.thumbprint(ThumbprintHash::SHA256).map_err(unfit)?);
        jwk.common.public_key_use = Some(PublicKeyUse::Signature);
        Ok(jwk)
    }

    /// A message with these claims, which is good until the second `until`.
    pub fn sign_message(
        &self,
        addressed: Addressed<'_>,
        claims: Value,
        until: i64,
    ) -> Result<String> {
        self.sign_token(addressed.kind, &addressed.onto(claims, until))
    }

    /// A token of the type `kind`, such as `JWT`, with these claims.
    pub fn sign_token(&self, kind: &str, claims: &Value) -> Result<String> {
        let header = Header {
            typ: Some(kind.into()),
            kid: self.jwk()?.common.key_id,
            ..Header::new(Algorithm::RS256)
        };
        jsonwebtoken::encode(&header, claims, &self.token_key).map_err(unfit)
    }
}
