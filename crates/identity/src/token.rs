//! Random secrets that stand for something for a while. Only their hashes are stored.

use serde::{Deserialize, Serialize};
use sitepass_credentials::{hash_of, new_secret};
use sitepass_persistence::Reading;

use crate::network::hub::Away;
use crate::provider::oidc::Grant;
use crate::{Result, Step, from_json, to_json};

#[derive(Serialize, Deserialize)]
#[serde(tag = "purpose", rename_all = "snake_case")]
pub(crate) enum Token {
    Session {
        since: i64,
    },
    /// A link with which whoever reads an e-mail address makes its account, or resets its password.
    Invitation {
        email: String,
        request: String,
    },
    /// The link in a reminder.
    Keep,
    Code(Grant),
    Access(Grant),
    /// A sign-in that a hub has passed on to a home.
    Away(Box<Away>),
}

impl Token {
    /// Whose it is and what it is for, if `secret` is good at the second `now`.
    pub(crate) fn find(
        reading: &mut Reading<'_>,
        secret: &str,
        now: i64,
    ) -> Result<Option<(String, Self)>> {
        let found = reading.individual_token(&hash_of(secret), now)?;
        found.map(|(id, contents)| Ok((id, from_json(&contents)?))).transpose()
    }
}

impl Step<'_, '_> {
    /// Stores a token of the individual with this id for `life` seconds, and gives its secret.
    pub(crate) fn issue(&mut self, id: &str, token: &Token, life: i64) -> Result<String> {
        let secret = new_secret(self.rng);
        self.writing.add_individual_token(
            &hash_of(&secret),
            id,
            &to_json(token),
            self.now + life,
        )?;
        Ok(secret)
    }

    /// Ends the session or other token with this secret.
    pub fn revoke(&mut self, secret: &str) -> Result<()> {
        Ok(self.writing.remove_individual_tokens(&hash_of(secret))?)
    }
}
