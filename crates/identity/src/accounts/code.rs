//! The codes in letters and texts.

use serde::{Deserialize, Serialize};
use sitepass_wording::key;

use crate::error::{Reason, Result, ensure};
use crate::realm::Realm;

const TRIES: u8 = 5;

/// A code that was sent. It can be entered rightly once, and wrongly a few times.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Code {
    #[serde(rename = "mark")]
    fingerprint: String,
    /// When it expires.
    pub expires_at: i64,
    tries_left: u8,
}

impl Code {
    /// What is kept of `text`, which has only digits and capitals.
    pub(crate) fn new(realm: &Realm, text: &str, expires_at: i64) -> Self {
        Self { fingerprint: realm.fingerprint("code", text), expires_at, tries_left: TRIES }
    }

    /// Whether it can still be entered.
    pub fn is_open(&self, now: i64) -> bool {
        self.tries_left > 0 && now < self.expires_at
    }

    /// Whether `typed` is the code. A wrong one is no error, so that the try is counted.
    pub(crate) fn enter(&mut self, realm: &Realm, typed: &str, now: i64) -> Result<bool> {
        ensure(self.is_open(now), Reason::invalid(key!("code_spent")))?;
        let plain = String::from_iter(typed.chars().filter(char::is_ascii_alphanumeric));
        let is_right = realm.fingerprint("code", &plain.to_ascii_uppercase()) == self.fingerprint;
        self.tries_left = if is_right { 0 } else { self.tries_left - 1 };
        Ok(is_right)
    }
}

/// `length` random characters from `alphabet`.
pub(crate) fn random_text(
    alphabet: &[u8],
    length: usize,
    rng: &mut dyn rand_core::CryptoRng,
) -> String {
    let pick = |_| char::from(alphabet[(rng.next_u64() % alphabet.len() as u64) as usize]);
    (0..length).map(pick).collect()
}
