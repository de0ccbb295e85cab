//! The keys that sign cookies, and their rotation.
//!
//! Each line of the file has the time from which a key signs, and the key. Every key in it is
//! accepted, so a new one can reach all gateways before any uses it.

use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use hmac::{Hmac, KeyInit, Mac};
use rand_core::CryptoRng;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use sitepass_domain::Moment;
use sitepass_installation::{Error, Installation};

use super::cookie::LONGEST_LIFE;
use crate::time::seconds;

const FILE: &str = "cookie.keys";
/// The first byte of all that is signed.
const FORMAT: u8 = 1;
const TAG_BYTES: usize = 16;
/// The most that a browser keeps of a cookie.
const SIZE_LIMIT: usize = 4_096;

/// The keys, in the order in which they start to sign.
pub(crate) struct KeyRing(Vec<Key>);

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

fn line(from: Moment, secret: &[u8; 32]) -> String {
    format!("{from} {}\n", hex::encode(secret))
}

fn new_line(from: SystemTime, rng: &mut dyn CryptoRng) -> String {
    let mut secret = [0; 32];
    rng.fill_bytes(&mut secret);
    line(Moment(from.into()), &secret)
}

/// The text of a new file of keys.
pub fn new_cookie_keys(rng: &mut dyn CryptoRng) -> String {
    new_line(SystemTime::UNIX_EPOCH, rng)
}

impl KeyRing {
    /// Reads the file, which is made on first use.
    pub(crate) fn read(
        installation: &Installation,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Error> {
        Self::parse(&installation.private_file(FILE, || new_cookie_keys(rng))?, installation)
    }

    /// Reads the file again. If it has gone, no new one is made, as that would sign everyone out.
    pub(super) fn read_again(installation: &Installation) -> Result<Self, Error> {
        Self::parse(&installation.read_key(FILE)?, installation)
    }

    fn parse(text: &str, installation: &Installation) -> Result<Self, Error> {
        let keys: Option<Vec<_>> =
            text.lines().filter(|line| !line.trim().is_empty()).map(Key::parse).collect();
        let mut keys = keys.filter(|keys| !keys.is_empty()).ok_or_else(|| {
            let why = "each line is a time and 64 hexadecimal digits; restore it from a backup";
            Error::Invalid(installation.key_place(FILE), why.into())
        })?;
        keys.sort_by_key(|key| key.from);
        Ok(Self(keys))
    }

    fn signer(&self, now: i64) -> Option<&Key> {
        self.0.iter().rfind(|key| key.from.0.timestamp() <= now).or(self.0.first())
    }

    /// `contents` as text that can be read but not altered, or passed off for another `purpose`.
    pub(crate) fn sign(
        &self,
        purpose: &str,
        contents: &impl Serialize,
        now: i64,
    ) -> Option<String> {
        let key = self.signer(now)?;
        let mut bytes = postcard::to_extend(contents, key.label.to_vec()).ok()?;
        let tag = key.mac_of(purpose, &bytes).finalize().into_bytes();
        bytes.extend(&tag[..TAG_BYTES]);
        Some(BASE64.encode(bytes))
    }

    /// What was signed, and whether its key is one that has been replaced.
    pub(crate) fn open<T: DeserializeOwned>(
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

/// Adds a key that signs from `delay` after `now`, and drops those that no living cookie can have.
/// Without `keep_old` it drops them all, which signs everyone out.
pub fn rotate_key(
    installation: &Installation,
    now: SystemTime,
    delay: Duration,
    keep_old: bool,
    rng: &mut dyn CryptoRng,
) -> Result<(), Error> {
    // In the wrong folder, a new file would leave the real keys in use.
    if !installation.has_key(FILE) {
        installation.read_key(FILE)?;
    }
    let keys = if keep_old { KeyRing::read_again(installation)?.0 } else { Vec::new() };
    let is_spent = |pair: &&[Key]| pair[1].from.0.timestamp() + LONGEST_LIFE < seconds(now);
    let kept = keys.iter().skip(keys.windows(2).take_while(is_spent).count());
    let lines = kept.map(|key| line(key.from, &key.secret)).chain([new_line(now + delay, rng)]);
    installation.replace_private_file(FILE, &lines.collect::<String>())
}
