//! What a token says, and between whom.

use serde_json::{Map, Value};

/// What a token, or a userinfo endpoint, says.
pub type ClaimSet = Map<String, Value>;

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
