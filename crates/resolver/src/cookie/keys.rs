//! The keys that sign cookies, and their rotation.
//!
//! Each line of the file has the time from which a key signs, and the key. Every key in it is
//! accepted, so a new one can reach all gateways before any uses it.

use std::fmt;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use hmac::{Hmac, KeyInit, Mac};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use sitepass_domain::Moment;

use super::contents::LONGEST_LIFE;

/// The first byte of all that is signed.
const FORMAT: u8 = 1;
const TAG_BYTES: usize = 16;
/// The most that a browser keeps of a cookie.
const SIZE_LIMIT: usize = 4_096;

/// The keys, in the order in which they start to sign.
#[derive(Clone)]
pub struct KeyRing(Vec<Key>);

#[derive(Clone)]
struct Key {
    from: Moment,
    secret: [u8; 32],
    /// The format, and the start of the secret's hash.
    label: [u8; 5],
    mac: Hmac<Sha256>,
}

impl Key {
    fn parse(line: &str) -> Option<Self> {
        let (from, digits) = line.trim().split_once(' ')?;
        let mut secret = [0; 32];
        hex::decode_to_slice(digits.trim(), &mut secret).ok()?;
        let [a, b, c, d] = *Sha256::digest(secret).first_chunk()?;
        let mac = Hmac::new_from_slice(&secret).ok()?;
        Some(Self { from: from.parse().ok()?, secret, label: [FORMAT, a, b, c, d], mac })
    }

    fn mac_of(&self, purpose: &str, signed: &[u8]) -> Hmac<Sha256> {
        self.mac.clone().chain_update(purpose).chain_update([0]).chain_update(signed)
    }
}

impl KeyRing {
    /// The line of a key that signs `from` then.
    pub fn line(from: Moment, secret: &[u8; 32]) -> String {
        format!("{from} {}\n", hex::encode(secret))
    }

    /// Reads one line or more. `None` if any is not a key.
    pub fn parse(text: &str) -> Option<Self> {
        let keys: Option<Vec<_>> =
            text.lines().filter(|line| !line.trim().is_empty()).map(Key::parse).collect();
        let mut keys = keys.filter(|keys| !keys.is_empty())?;
        keys.sort_by_key(|key| key.from);
        Some(Self(keys))
    }

    /// The lines of the keys that a living cookie can have at the second `now`.
    pub fn living_lines(&self, now: i64) -> String {
        let is_spent = |pair: &&[Key]| pair[1].from.0.timestamp() + LONGEST_LIFE < now;
        let kept = self.0.iter().skip(self.0.windows(2).take_while(is_spent).count());
        kept.map(|key| Self::line(key.from, &key.secret)).collect()
    }

    /// What tells each key from the others. Every cookie shows its own, so they are no secret.
    pub fn ids(&self) -> Vec<String> {
        self.0.iter().map(|key| hex::encode(key.label)).collect()
    }

    /// Those that have none of these `ids`, which may be no key at all.
    pub fn without(&self, ids: &[String]) -> Self {
        Self(self.0.iter().filter(|key| !ids.contains(&hex::encode(key.label))).cloned().collect())
    }

    fn signer(&self, now: i64) -> Option<&Key> {
        self.0.iter().rfind(|key| key.from.0.timestamp() <= now).or(self.0.first())
    }

    /// `contents` as text that can be read but not altered, or passed off for another `purpose`.
    pub fn sign(&self, purpose: &str, contents: &impl Serialize, now: i64) -> Option<String> {
        let key = self.signer(now)?;
        let mut bytes = postcard::to_extend(contents, key.label.to_vec()).ok()?;
        let tag = key.mac_of(purpose, &bytes).finalize().into_bytes();
        bytes.extend(&tag[..TAG_BYTES]);
        Some(BASE64.encode(bytes))
    }

    /// What was signed, and whether its key is one that has been replaced.
    pub fn open<T: DeserializeOwned>(
        &self,
        purpose: &str,
        text: &str,
        now: i64,
    ) -> Option<(T, bool)> {
        let bytes = BASE64.decode(Some(text).filter(|text| text.len() <= SIZE_LIMIT)?).ok()?;
        let (signed, tag) = bytes.split_last_chunk::<TAG_BYTES>()?;
        let (label, contents) = signed.split_first_chunk()?;
        let key = self.0.iter().find(|key| key.label == *label)?;
        key.mac_of(purpose, signed).verify_truncated_left(tag).ok()?;
        Some((postcard::from_bytes(contents).ok()?, key.from < self.signer(now)?.from))
    }
}

impl fmt::Debug for KeyRing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyRing").field("keys", &self.0.len()).finish_non_exhaustive()
    }
}
