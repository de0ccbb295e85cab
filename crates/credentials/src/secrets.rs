//! Random secrets, and what is derived from them.

use hmac::{Hmac, KeyInit, Mac};
use rand_core::CryptoRng;
use sha2::{Digest, Sha256};

/// 256 random bits.
pub fn new_secret(rng: &mut dyn CryptoRng) -> String {
    let mut bytes = [0; 32];
    rng.fill_bytes(&mut bytes);
    hex::encode(bytes)
}

/// What a secret is stored as. It is random, so needs no slow hash.
pub fn hash_of(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

/// A value that only the holder of `key` can derive from `text`, different for each `purpose`.
pub fn derive(key: &[u8; 32], purpose: &str, text: &str) -> [u8; 32] {
    let mut padded = [0; 64];
    padded[..32].copy_from_slice(key);
    let mac = Hmac::<Sha256>::new(&padded.into())
        .chain_update(purpose)
        .chain_update([0])
        .chain_update(text);
    mac.finalize().into_bytes().into()
}
