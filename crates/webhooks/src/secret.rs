//! Signing secrets, and the salts that stand for them in the registry.
//!
//! A secret is derived from a random salt with a key that only the data folder has. So every admin server
//! can sign, and nobody who reads the registry can.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use rand_core::CryptoRng;
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use sitepass_credentials::{derive, new_secret};

use crate::Webhook;

/// The most secrets that sign for one webhook at once.
pub const MOST_SECRETS: usize = 5;

/// What a webhook's messages are signed with.
pub struct Secret([u8; 32]);

impl Secret {
    /// As a receiver is given it.
    pub fn reveal(&self) -> String {
        format!("whsec_{}", STANDARD.encode(self.0))
    }

    /// One signature of the header `webhook-signature`.
    pub(crate) fn sign(&self, id: &str, timestamp: i64, body: &str) -> String {
        // HMAC pads a short key with zeros to the hash's block, so this is the same key.
        let mut block = [0; 64];
        block[..32].copy_from_slice(&self.0);
        let mac =
            Hmac::<Sha256>::new(&block.into()).chain_update(format!("{id}.{timestamp}.{body}"));
        format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes()))
    }
}

/// The salts of a webhook's secrets, the newest first. It displays as it is stored.
#[derive(Debug)]
pub struct Salts(Vec<Salt>);

#[derive(Debug, Serialize, Deserialize)]
struct Salt {
    salt: String,
    /// Tells a server whether its key is the one that the secret was made with.
    key_check: String,
    /// When it stops signing, once there is a newer.
    until: Option<i64>,
}

fn key_check(key: &[u8; 32], salt: &str) -> String {
    hex::encode(&derive(key, "webhook key check", salt)[..8])
}

impl Salt {
    fn secret(&self, key: &[u8; 32]) -> Secret {
        Secret(derive(key, "webhook secret", &self.salt))
    }

    fn is_of(&self, key: &[u8; 32]) -> bool {
        self.key_check == key_check(key, &self.salt)
    }
}

impl Salts {
    /// Those of a webhook that are in force at the second `now`. Damaged ones count as none, which a new
    /// secret mends.
    pub fn of(webhook: &Webhook, now: i64) -> Self {
        let mut salts: Vec<Salt> = serde_json::from_str(&webhook.salts).unwrap_or_default();
        salts.retain(|salt| salt.until.is_none_or(|until| now < until));
        Self(salts)
    }

    /// When each secret but the newest stops signing, the latest first.
    pub fn ends(&self) -> Vec<i64> {
        self.0.iter().filter_map(|salt| salt.until).collect()
    }

    pub(crate) fn add(
        &mut self,
        key: &[u8; 32],
        old_until: Option<i64>,
        rng: &mut dyn CryptoRng,
    ) -> Secret {
        self.0.retain(|old| old_until.is_some() && old.is_of(key));
        self.0.iter_mut().for_each(|old| old.until = old.until.or(old_until));
        let salt = new_secret(rng);
        let newest = Salt { key_check: key_check(key, &salt), salt, until: None };
        let secret = newest.secret(key);
        self.0.insert(0, newest);
        secret
    }

    pub(crate) fn secrets(&self, key: &[u8; 32]) -> Vec<Secret> {
        self.0.iter().take_while(|salt| salt.is_of(key)).map(|salt| salt.secret(key)).collect()
    }
}

impl fmt::Display for Salts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        serde_json::json!(self.0).fmt(f)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Secret").finish_non_exhaustive()
    }
}

#[test]
fn a_signature_is_the_one_that_the_reference_libraries_make() {
    let secret = Secret(*b"0123456789abcdef0123456789abcdef");
    assert_eq!(secret.reveal(), "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY=");
    assert_eq!(
        secret.sign("msg_1", 1_700_000_000, r#"{"a":1}"#),
        "v1,rkwp5YuvdrMkcu0ZhuMsXoTg44mHAr1Q0+FFgFpXsjY="
    );
}
