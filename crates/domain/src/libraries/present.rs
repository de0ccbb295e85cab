//! With the feature `full`. `absent.rs` has the same names.

use std::borrow::Cow;

use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc};
use argon2::{Algorithm, Argon2, Params, Version};
use base64::prelude::{BASE64_STANDARD, Engine};
use icu_normalizer::ComposingNormalizerBorrowed;
pub(crate) use iso_currency::Currency;
pub(crate) use rand_core::CryptoRng;
pub(crate) use regex_lite::Regex;
pub(crate) use url::{Host, Url};

/// A list that allocates only for more than `N` items.
pub(crate) type Few<T, const N: usize> = smallvec::SmallVec<[T; N]>;

/// In Unicode's form NFC.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    ComposingNormalizerBorrowed::new_nfc().normalize(text)
}

/// In Unicode's form NFKC.
pub(crate) fn composed_loosely(text: &str) -> Cow<'_, str> {
    ComposingNormalizerBorrowed::new_nfkc().normalize(text)
}

pub(crate) fn in_ascii(text: &str) -> String {
    deunicode::deunicode(text)
}

pub(crate) fn from_base64(text: &str) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(text).ok()
}

/// The decoded names and values of a URL's query.
pub(crate) fn query_pairs(query: &str) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
    url::form_urlencoded::parse(query.as_bytes())
}

/// A pattern that ignores case, and takes at most `size_limit` bytes.
pub(crate) fn regex(source: &str, size_limit: usize) -> Result<Regex, String> {
    let mut builder = regex_lite::RegexBuilder::new(source);
    builder.case_insensitive(true).size_limit(size_limit).build().map_err(|why| why.to_string())
}

/// The English name of the country with this code in ISO 3166.
pub(crate) fn country_name(code: &str) -> Option<&'static str> {
    code.parse::<iso_country::Country>().ok().map(|it| it.name()).filter(|it| !it.is_empty())
}

pub(crate) fn country_codes() -> impl Iterator<Item = &'static str> {
    iso_country::data::all().into_iter().map(|it| it.alpha2)
}

/// Argon2id at its recommended cost, in PHC form.
pub(crate) fn argon2_hash(password: &[u8], salt: &[u8]) -> Result<String, String> {
    let hash = Argon2::default().hash_password_with_salt(password, salt);
    hash.map(|it: phc::PasswordHash| it.to_string()).map_err(|why| why.to_string())
}

/// Argon2id in one pass over `memory_kib`.
pub(crate) fn argon2_number(secret: &[u8], salt: &[u8], memory_kib: u32) -> Option<u64> {
    let mut hash = [0; 8];
    let params = Params::new(memory_kib, 1, 1, Some(hash.len())).ok()?;
    let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, params);
    argon2.hash_password_into(secret, salt, &mut hash).ok()?;
    Some(u64::from_be_bytes(hash))
}

pub(crate) fn argon2_verify(password: &[u8], hash: &str) -> bool {
    phc::PasswordHash::new(hash)
        .is_ok_and(|hash| Argon2::default().verify_password(password, &hash).is_ok())
}

/// The KiB and the passes that it takes to check a whole hash in PHC form.
pub(crate) fn argon2_cost(hash: &str) -> Option<(u32, u32)> {
    let is_whole =
        |it: &phc::PasswordHash| Algorithm::new(it.algorithm).is_ok() && it.hash.is_some();
    let params = Params::try_from(&phc::PasswordHash::new(hash).ok().filter(is_whole)?).ok()?;
    Some((params.m_cost(), params.t_cost()))
}

pub(crate) fn bcrypt_verify(password: &[u8], hash: &str) -> bool {
    bcrypt::verify(password, hash).unwrap_or(false)
}

pub(crate) fn bcrypt_cost(hash: &str) -> Option<u32> {
    Some(hash.parse::<bcrypt::HashParts>().ok()?.get_cost())
}
