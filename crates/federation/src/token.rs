//! JSON Web Tokens: signing ours, and checking those of others.

use jsonwebtoken::jwk::{Jwk, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, Header, Validation};
use serde::Deserialize;
use serde_json::Value;
use sitepass_domain::Invalid;

use crate::oidc::{ClaimSet, json};
use crate::response::same;
use crate::{Credential, Result, SKEW, ensure};

/// Another's signing keys.
#[derive(Debug, Clone, Default)]
pub struct KeySet(Vec<Jwk>);

impl KeySet {
    /// Reads a set, less the keys that are of no use for signatures.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let all: ClaimSet = json("set of keys", bytes)?;
        let keys = all
            .get("keys")
            .and_then(Value::as_array)
            .into_iter()
            .flatten()
            .flat_map(Jwk::deserialize);
        let signs = |key: &Jwk| {
            key.common.public_key_use.as_ref().is_none_or(|it| *it == PublicKeyUse::Signature)
        };
        Ok(Self(keys.filter(signs).take(100).collect()))
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The claims of a token, if one of these keys signed it. If none did, the keys may have changed.
    pub fn open(&self, token: &str) -> Result<ClaimSet> {
        let wrong = || Invalid::new("its token is not signed with any of its keys");
        let header = jsonwebtoken::decode_header(token).map_err(|_| wrong())?;
        let mut rules = Validation::new(header.alg);
        // The library would read the clock.
        (rules.validate_exp, rules.validate_aud) = (false, false);
        rules.required_spec_claims.clear();
        let named =
            self.0.iter().filter(|key| header.kid.is_none() || key.common.key_id == header.kid);
        let mut keys = named
            .flat_map(DecodingKey::from_jwk)
            .filter(|key| key.family() != AlgorithmFamily::Hmac);
        keys.find_map(|key| jsonwebtoken::decode(token, &key, &rules).ok())
            .map(|it| it.claims)
            .ok_or_else(wrong)
    }

    /// The same, if it is also what is `expected`, and has not expired by the second `now`.
    pub fn accept(&self, token: &str, expected: Addressed<'_>, now: i64) -> Result<ClaimSet> {
        let claims = self.open(token)?;
        same("type", kind_of(token).as_deref(), expected.kind)?;
        same("issuer", claims.get("iss").and_then(Value::as_str), expected.from)?;
        same("audience", claims.get("aud").and_then(Value::as_str), expected.to)?;
        let is_current =
            claims.get("exp").and_then(Value::as_i64).is_some_and(|until| now - SKEW < until);
        ensure(is_current, "its token has expired; check both clocks").map(|()| claims)
    }
}

/// What kind of message a token is, and between whom.
#[derive(Debug, Clone, Copy)]
pub struct Addressed<'a> {
    /// Its type, which keeps it from passing for another kind.
    pub kind: &'a str,
    /// Its issuer.
    pub from: &'a str,
    /// Its audience.
    pub to: &'a str,
}

impl Addressed<'_> {
    /// `claims`, with who they are between and the second `until` which they are good.
    pub fn onto(self, mut claims: Value, until: i64) -> Value {
        [claims["iss"], claims["aud"], claims["exp"]] =
            [self.from.into(), self.to.into(), until.into()];
        claims
    }
}

/// The type in a token's header.
pub fn kind_of(token: &str) -> Option<String> {
    jsonwebtoken::decode_header(token).ok()?.typ
}

/// What a token says, which nobody has vouched for.
pub fn unchecked_claims(token: &str) -> Option<ClaimSet> {
    Some(jsonwebtoken::dangerous::insecure_decode(token).ok()?.claims)
}

/// Who it says that it is from, to find the keys that check it.
pub fn claimed_issuer(token: &str) -> Option<String> {
    Some(unchecked_claims(token)?.get("iss")?.as_str()?.into())
}

fn unfit(_: jsonwebtoken::errors::Error) -> Invalid {
    Invalid::new("our own key cannot sign")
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
