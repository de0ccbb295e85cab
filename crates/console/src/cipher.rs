//! Encrypts what the console leaves in the registry for other servers.

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::error::Unspecified;
use rand::CryptoRng;

fn cipher(key: &[u8; 32]) -> Result<LessSafeKey, Unspecified> {
    UnboundKey::new(&AES_256_GCM, key).map(LessSafeKey::new)
}

/// A random nonce, the ciphertext and its tag.
pub(crate) fn encrypt(
    key: &[u8; 32],
    plain: &[u8],
    rng: &mut dyn CryptoRng,
) -> Result<Vec<u8>, Unspecified> {
    let (mut nonce, mut bytes) = ([0; NONCE_LEN], plain.to_vec());
    rng.fill_bytes(&mut nonce);
    let unique = Nonce::assume_unique_for_key(nonce);
    cipher(key)?.seal_in_place_append_tag(unique, Aad::empty(), &mut bytes)?;
    Ok([&nonce[..], &bytes].concat())
}

pub(crate) fn decrypt(key: &[u8; 32], mut stored: Vec<u8>) -> Result<Vec<u8>, Unspecified> {
    let (nonce, bytes) = stored.split_at_mut_checked(NONCE_LEN).ok_or(Unspecified)?;
    let nonce = Nonce::try_assume_unique_for_key(nonce)?;
    Ok(cipher(key)?.open_in_place(nonce, Aad::empty(), bytes)?.to_vec())
}
