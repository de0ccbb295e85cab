//! Without the feature `full`, no URL, hash, pattern, country or currency can be read, so their types have no
//! values, and text is left as it is spelt. The resolver then offers nothing that would need them.

use std::borrow::Cow;
use std::{fmt, iter};

const ABSENT: &str = "this build of Sitepass cannot read one";

pub(crate) type Few<T, const N: usize> = Vec<T>;

/// A source of secrets.
pub trait CryptoRng {
    /// A number.
    fn next_u64(&mut self) -> u64;
    /// Some bytes.
    fn fill_bytes(&mut self, bytes: &mut [u8]);
}

pub(crate) enum Url {}

impl Url {
    pub(crate) fn parse(_: &str) -> Result<Self, &'static str> {
        Err(ABSENT)
    }

    pub(crate) fn as_str(&self) -> &str {
        match *self {}
    }

    pub(crate) fn scheme(&self) -> &str {
        match *self {}
    }

    pub(crate) fn username(&self) -> &str {
        match *self {}
    }

    pub(crate) fn password(&self) -> Option<&str> {
        match *self {}
    }

    pub(crate) fn host_str(&self) -> Option<&str> {
        match *self {}
    }

    pub(crate) fn domain(&self) -> Option<&str> {
        match *self {}
    }

    pub(crate) fn port(&self) -> Option<u16> {
        match *self {}
    }

    pub(crate) fn path(&self) -> &str {
        match *self {}
    }

    pub(crate) fn query(&self) -> Option<&str> {
        match *self {}
    }

    pub(crate) fn fragment(&self) -> Option<&str> {
        match *self {}
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Host {}

impl Host {
    pub(crate) fn parse(_: &str) -> Result<Self, &'static str> {
        Err(ABSENT)
    }
}

impl fmt::Display for Host {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {}
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Currency {}

impl Currency {
    pub(crate) fn from_code(_: &str) -> Option<Self> {
        None
    }

    pub(crate) fn code(self) -> &'static str {
        match self {}
    }

    pub(crate) fn exponent(self) -> Option<u16> {
        match self {}
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Regex {}

impl Regex {
    pub(crate) fn is_match(&self, _: &str) -> bool {
        match *self {}
    }
}

pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    text.into()
}

pub(crate) use self::composed as composed_loosely;

pub(crate) fn in_ascii(text: &str) -> String {
    text.into()
}

pub(crate) fn from_base64(_: &str) -> Option<Vec<u8>> {
    None
}

pub(crate) fn query_pairs(_: &str) -> impl Iterator<Item = (Cow<'_, str>, Cow<'_, str>)> {
    iter::empty()
}

pub(crate) fn regex(_: &str, _: usize) -> Result<Regex, String> {
    Err(ABSENT.into())
}

pub(crate) fn country_name(_: &str) -> Option<&'static str> {
    None
}

pub(crate) fn country_codes() -> impl Iterator<Item = &'static str> {
    iter::empty()
}

pub(crate) fn argon2_hash(_: &[u8], _: &[u8]) -> Result<String, String> {
    Err(ABSENT.into())
}

pub(crate) fn argon2_number(_: &[u8], _: &[u8], _: u32) -> Option<u64> {
    None
}

pub(crate) fn argon2_verify(_: &[u8], _: &str) -> bool {
    false
}

pub(crate) fn argon2_cost(_: &str) -> Option<(u32, u32)> {
    None
}

pub(crate) use self::argon2_verify as bcrypt_verify;

pub(crate) fn bcrypt_cost(_: &str) -> Option<u32> {
    None
}
