//! The text of a file of keys: a secret on its first line, and then each key after a line
//! `from TIME`, from which it signs.

use std::fmt;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use sitepass_domain::Moment;

use crate::error::{Error, Result};
use crate::{Credential, xml};

const FROM: &str = "\nfrom ";
/// How many seconds a key that has been replaced still decrypts, for those who are slow to learn.
const AFTERLIFE: i64 = 30 * 86_400;

/// A lasting secret, and keys that take over from each other.
pub struct KeyFile {
    text: String,
    secret: Hmac<Sha256>,
    /// Each with the second from which it signs, in that order.
    keys: Vec<(i64, Credential)>,
}

fn new_key(name: &str, from: i64) -> Result<String> {
    Ok(format!("{FROM}{}\n{}", xml::moment(from), Credential::generate(name)?))
}

impl KeyFile {
    /// The text of a new one, whose certificate is for `name`.
    pub fn first(secret: [u8; 32], name: &str) -> Result<String> {
        Ok(hex::encode(secret) + &new_key(name, 0)?)
    }

    /// Reads one.
    pub fn parse(text: String) -> Result<Self> {
        let read = || {
            let mut parts = text.split(FROM);
            let secret: [u8; 32] = hex::FromHex::from_hex(parts.next()?.trim()).ok()?;
            let keys = parts.map(|part| {
                let (from, pem) = part.split_once('\n')?;
                Some((from.parse::<Moment>().ok()?.0.timestamp(), Credential::from_pem(pem).ok()?))
            });
            let keys = keys
                .collect::<Option<Vec<_>>>()
                .filter(|all| !all.is_empty() && all.is_sorted_by_key(|it| it.0));
            Some((Hmac::new_from_slice(&secret).ok()?, keys?))
        };
        let why = "it must have a secret, and then each key and its certificate after a line `from TIME`; restore it from a backup";
        let (secret, keys) = read().ok_or(Error::OwnKey(why))?;
        Ok(Self { text, secret, keys })
    }

    /// Whether it was read from `text`.
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    /// How many keys have had their day by the second `now`.
    fn spent(&self, now: i64) -> usize {
        self.keys.windows(2).take_while(|pair| pair[1].0 + AFTERLIFE <= now).count()
    }

    /// The keys that are in use at the second `now`, the oldest first, and which of them signs.
    pub fn at(&self, now: i64) -> (Vec<Credential>, usize) {
        let live = &self.keys[self.spent(now)..];
        (
            live.iter().map(|it| it.1.clone()).collect(),
            live.iter().rposition(|it| it.0 <= now).unwrap_or(0),
        )
    }

    /// A hash of `text` that only the holder of the secret can make.
    pub fn mark(&self, text: &str) -> [u8; 16] {
        self.secret
            .clone()
            .chain_update(text)
            .finalize()
            .into_bytes()
            .first_chunk()
            .copied()
            .unwrap_or_default()
    }

    /// The text with a new key that signs from the second `from`, and without those that have had
    /// their day by `now`; or, unless `keep_old`, without any other. The secret stays.
    pub fn rotated(&self, name: &str, now: i64, from: i64, keep_old: bool) -> Result<String> {
        let mut parts = self.text.split(FROM);
        let secret = parts.next().unwrap_or_default().to_owned();
        // One that was to start later than the new one has never signed.
        let kept = parts
            .zip(&self.keys)
            .skip(self.spent(now))
            .filter(|(_, key)| keep_old && key.0 <= from);
        Ok(secret
            + &String::from_iter(kept.map(|(part, _)| format!("{FROM}{part}")))
            + &new_key(name, from)?)
    }
}

impl fmt::Debug for KeyFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyFile").finish_non_exhaustive()
    }
}
