//! The JSON Web Tokens that we sign, and the keys that others check them with.

use jsonwebtoken::jwk::{Jwk, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{Algorithm, Header};
use serde_json::Value;
use sitepass_domain::Invalid;

use crate::{Credential, Result};

fn unfit(_: jsonwebtoken::errors::Error) -> Invalid {
    Invalid::new("our own key cannot sign")
}

impl Credential {
    /// Its public key, as a set of keys lists it.
    pub fn jwk(&self) -> Result<Jwk> {
        let mut jwk = Jwk::from_encoding_key(&self.token_key, Algorithm::RS256).map_err(unfit)?;
        jwk.common.key_id = Some(jwk.thumbprint(ThumbprintHash::SHA256).map_err(unfit)?);
        jwk.common.public_key_use = Some(PublicKeyUse::Signature);
        Ok(jwk)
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
