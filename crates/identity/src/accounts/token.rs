//! Random secrets that stand for something for a while. Only their hashes are stored.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sitepass_credentials::{hash_of, new_secret};
use sitepass_persistence::Reading;

use super::Step;
use crate::error::Result;
use crate::json::{from_json, to_json};

/// A struct that a secret can stand for.
pub(crate) trait Token: Serialize + DeserializeOwned {
    /// It is stored beside the fields, so that no secret serves for another kind of token.
    const PURPOSE: &'static str;

    /// Its owner's id and its fields, if `secret` is a token of this kind at the second `now`.
    fn find(reading: &mut Reading<'_>, secret: &str, now: i64) -> Result<Option<(String, Self)>> {
        let Some((owner, json)) = reading.individual_token(&hash_of(secret), now)? else {
            return Ok(None);
        };
        let is_this_kind = from_json::<Stored<AnyFields>>(&json)?.purpose == Self::PURPOSE;
        is_this_kind.then(|| Ok((owner, from_json::<Stored<Self>>(&json)?.fields))).transpose()
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    purpose: String,
    #[serde(flatten)]
    fields: T,
}

#[derive(Deserialize)]
struct AnyFields {}

impl Step<'_, '_> {
    /// Stores a token for `life` seconds, and gives its secret. `owner` is an account's id, or blank.
    pub(crate) fn issue<T: Token>(&mut self, owner: &str, token: &T, life: i64) -> Result<String> {
        let secret = new_secret(self.rng);
        let json = to_json(&Stored { purpose: T::PURPOSE.into(), fields: token });
        self.writing.add_individual_token(&hash_of(&secret), owner, &json, self.now + life)?;
        Ok(secret)
    }

    /// Ends the session or other token with this secret.
    pub fn revoke(&mut self, secret: &str) -> Result<()> {
        Ok(self.writing.remove_individual_tokens(&hash_of(secret))?)
    }
}
