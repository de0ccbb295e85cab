//! Another party's signing keys, and the checks of its tokens.

use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{AlgorithmFamily, DecodingKey, Validation};
use serde::Deserialize;
use serde_json::Value;

use crate::{Addressed, ClaimSet, Error, Mismatch, SKEW, kind_of};

/// Another's signing keys.
#[derive(Debug, Clone, Default)]
pub struct KeySet(Vec<Jwk>);

impl KeySet {
    /// Reads a set, less the keys that are of no use for signatures.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let all: ClaimSet = serde_json::from_slice(bytes).map_err(|_| Error::UnreadableKeys)?;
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
    pub fn open(&self, token: &str) -> Result<ClaimSet, Error> {
        let header = jsonwebtoken::decode_header(token).map_err(|_| Error::WrongSignature)?;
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
            .ok_or(Error::WrongSignature)
    }

    /// The same, if it is also what is `expected`, and has not expired by the second `now`.
    pub fn accept(
        &self,
        token: &str,
        expected: Addressed<'_>,
        now: i64,
    ) -> Result<ClaimSet, Error> {
        let claims = self.open(token)?;
        Mismatch::check("type", kind_of(token).as_deref(), expected.kind)?;
        Mismatch::check("issuer", claims.get("iss").and_then(Value::as_str), expected.from)?;
        Mismatch::check("audience", claims.get("aud").and_then(Value::as_str), expected.to)?;
        let is_current =
            claims.get("exp").and_then(Value::as_i64).is_some_and(|until| now - SKEW < until);
        if is_current { Ok(claims) } else { Err(Error::Expired) }
    }
}
