//! The fields of a form or a query string.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{DeserializeOwned, Error as _};
pub use serde_urlencoded::de::Error as FormError;

/// Names and values, in the order in which they were sent. A name may be repeated.
#[derive(Clone, Default)]
pub struct Form(Vec<(String, String)>);

impl Form {
    /// Reads `application/x-www-form-urlencoded`. What is not UTF-8 is replaced.
    pub fn decode(encoded: &[u8]) -> Self {
        // Any bytes can be read as pairs of strings.
        Self(serde_urlencoded::from_bytes(encoded).unwrap_or_default())
    }

    /// The first value of `name`, as it was typed; blank if there is none.
    pub fn get(&self, name: &str) -> &str {
        self.all(name).next().unwrap_or_default()
    }

    /// Whether `name` was sent, even if blank.
    pub fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    /// Every value of `name`, as a group of check boxes sends them.
    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(other, _)| other == name).map(|(_, value)| value.as_str())
    }

    /// Every name with its value.
    pub fn pairs(&self) -> &[(String, String)] {
        &self.0
    }

    /// With only the last value of each name, in the order of the names.
    #[must_use]
    pub fn keeping_last(self) -> Self {
        BTreeMap::from_iter(self.0).into_iter().collect()
    }

    /// As a struct. The first value of a repeated name counts, so lists are read with [`all`](Self::all).
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, FormError> {
        let first: BTreeMap<_, _> = self.0.iter().rev().map(|(name, text)| (name, text)).collect();
        serde_urlencoded::from_str(&serde_urlencoded::to_string(first).map_err(FormError::custom)?)
    }
}

/// `pairs` as a query string, without its `?`.
pub fn query_string<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    // Any pairs of strings can be written.
    serde_urlencoded::to_string(Vec::from_iter(pairs)).unwrap_or_default()
}

impl FromIterator<(String, String)> for Form {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl IntoIterator for Form {
    type Item = (String, String);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// Values are left out, as they may be passwords.
impl fmt::Debug for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(name, _)| name)).finish()
    }
}
