//! User names, and passwords held as hashes.

use std::fmt;
use std::str::FromStr;

use crate::Invalid;
use crate::libraries::{
    CryptoRng, argon2_cost, argon2_hash, argon2_verify, bcrypt_cost, bcrypt_verify,
};
use crate::record::field::stored_as_displayed;
use crate::value::text::{ID_LIMIT, Shape, checked};

/// A user name, held in lower case and without outer spaces so that neither matters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UserName(Box<str>);

impl UserName {
    /// The name as it is compared.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for UserName {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        checked(&text.to_lowercase(), "a user name", Shape::Line, ID_LIMIT).map(|n| Self(n.into()))
    }
}

impl fmt::Display for UserName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A password of 59 bits, in characters that a pupil cannot mistake for one another.
pub fn new_password(rng: &mut dyn CryptoRng) -> String {
    const ALPHABET: &[u8] = b"abcdefghjkmnpqrstuvwxyz23456789";
    let mut letter = || char::from(ALPHABET[(rng.next_u64() % ALPHABET.len() as u64) as usize]);
    [(); 3].map(|()| String::from_iter([(); 4].map(|()| letter()))).join("-")
}

/// How the hashes that can be checked start.
const BCRYPT: [&str; 3] = ["$2a$", "$2b$", "$2y$"];
/// How other systems' hashes start. Taking one for a password would lock its users out.
const OTHER_HASHES: [&str; 20] = [
    "$argon2",
    "$2x$",
    "$1$",
    "$5$",
    "$6$",
    "$7$",
    "$y$",
    "$P$",
    "$H$",
    "$S$",
    "$apr1$",
    "$scrypt",
    "$pbkdf2",
    "pbkdf2_sha",
    "pbkdf2:sha",
    "{SHA",
    "{SSHA",
    "{MD5}",
    "AQAAAA",
    "bcrypt_sha256$",
];

/// An Argon2id hash in PHC form, or an Argon2 or bcrypt hash that another system made. Neither it
/// nor its errors ever show a password or a hash.
#[derive(Clone, PartialEq, Eq)]
pub struct PasswordHash(Box<str>);

impl PasswordHash {
    const PASSWORD_LIMIT: usize = 1_024;
    /// Caps on a hash made elsewhere, so that checking one cannot exhaust a gateway.
    const MEMORY_LIMIT_KIB: u32 = 256 * 1_024;
    const PASS_LIMIT: u32 = 16;
    const BCRYPT_COST_LIMIT: u32 = 14;

    /// Hashes `password`, exactly as given, with a fresh salt.
    pub fn new(password: &str, rng: &mut dyn CryptoRng) -> Result<Self, Invalid> {
        if password.is_empty() || password.len() > Self::PASSWORD_LIMIT {
            return Err(Invalid::new("a password must have from 1 to 1,024 bytes"));
        }
        let mut salt = [0; 16];
        rng.fill_bytes(&mut salt);
        argon2_hash(password.as_bytes(), &salt)
            .map(|hash| Self(hash.into()))
            .map_err(|why| Invalid::new(format!("the password could not be hashed: {why}")))
    }

    /// Hashes a password that a person has chosen for themselves.
    pub fn chosen(password: &str, rng: &mut dyn CryptoRng) -> Result<Self, Invalid> {
        if password.chars().count() < 12 {
            return Err(Invalid::new("use at least 12 characters"));
        }
        Self::new(password, rng)
    }

    /// The hash for a secret as entered: itself if it is a hash, or `stored` if that still fits.
    pub(crate) fn accept(
        entered: &str,
        stored: Option<Self>,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Invalid> {
        let text = entered.trim();
        // Spring and Django put a name of their own before the hash.
        let wrappers = ["{bcrypt}", "{argon2}", "bcrypt$", "argon2"];
        let hash = wrappers.iter().find_map(|name| text.strip_prefix(name)).unwrap_or(text);
        let is_mysql = hash.len() == 41
            && hash.starts_with('*')
            && hash[1..].bytes().all(|it| it.is_ascii_hexdigit());
        let is_named = BCRYPT.iter().chain(&OTHER_HASHES).any(|start| hash.starts_with(start));
        // Any hash is parsed, and so perhaps refused, rather than be taken for a password.
        if hash.starts_with("$argon2") || is_mysql || (is_named && hash.len() >= 24) {
            return hash.parse();
        } else if text.chars().all(|c| "*•●".contains(c)) {
            return Err(Invalid::new("it is masked; give the password itself, or its hash"));
        }
        stored.filter(|hash| hash.verify(entered)).map_or_else(|| Self::new(entered, rng), Ok)
    }

    /// Whether `password` is exactly the one that was hashed. It takes tens of milliseconds.
    pub fn verify(&self, password: &str) -> bool {
        let password = password.as_bytes();
        if password.len() > Self::PASSWORD_LIMIT {
            false
        } else if self.0.starts_with("$2") {
            bcrypt_verify(password, &self.0)
        } else {
            argon2_verify(password, &self.0)
        }
    }

    /// Whether there is a hash and `password` fits it. It takes as long either way, so that the
    /// time does not tell which user names exist.
    pub fn verify_if_any(hash: Option<&Self>, password: &str) -> bool {
        if hash.is_none() && password.len() <= Self::PASSWORD_LIMIT {
            std::hint::black_box(argon2_hash(password.as_bytes(), &[0; 16]).ok());
        }
        hash.is_some_and(|hash| hash.verify(password))
    }

    /// The hash as text, for storage.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for PasswordHash {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let unusable =
            || Invalid::new("give the password in clear, or a whole Argon2 or bcrypt hash");
        if BCRYPT.iter().any(|start| text.starts_with(start)) {
            let cost = bcrypt_cost(text).ok_or_else(unusable)?;
            if !(4..=Self::BCRYPT_COST_LIMIT).contains(&cost) {
                return Err(Invalid::new("a bcrypt hash must have a cost from 4 to 14"));
            }
            return Ok(Self(text.into()));
        }
        let (memory, passes) = argon2_cost(text).ok_or_else(unusable)?;
        if memory > Self::MEMORY_LIMIT_KIB || passes > Self::PASS_LIMIT {
            return Err(Invalid::new("the hash needs more than 256 MiB or 16 passes to check"));
        }
        Ok(Self(text.into()))
    }
}

impl fmt::Debug for PasswordHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PasswordHash(..)")
    }
}

stored_as_displayed!(UserName);

impl crate::FieldValue for PasswordHash {
    const HOLDS: crate::FieldType = crate::FieldType::Secret;

    fn text(&self) -> std::borrow::Cow<'_, str> {
        self.as_str().into()
    }
}
