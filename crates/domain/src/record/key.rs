//! Keys, and the types that stand for those of one kind of record.

use std::borrow::{Borrow, Cow};
use std::fmt;

/// A record's key fields, joined by `|`. Only the last may itself hold a `|`.
///
/// It is for code that serves every kind. Code about one kind takes a [`KeyOf`].
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(String);

/// A value that names one record of the type `R`, as a [`CustomerId`](crate::CustomerId) names a
/// customer and nothing else.
pub trait KeyOf<R> {
    /// The text of that record's [`Key`].
    fn key_text(&self) -> Cow<'_, str>;
}

/// A value that the keys of some records of the type `R` start with, as those of an agreement's term
/// lines start with its id.
pub trait KeyPrefix<R> {
    /// The first parts of those keys, joined by `|`.
    fn prefix_text(&self) -> Cow<'_, str>;
}

impl Key {
    /// The key made of these parts. A blank key field is an empty part.
    pub fn of(parts: &[&str]) -> Self {
        Self(parts.join("|"))
    }

    /// Its parts that are not blank, joined by `separator`, for people to read.
    pub fn shown(&self, separator: &str) -> String {
        self.0.split('|').filter(|part| !part.is_empty()).collect::<Vec<_>>().join(separator)
    }

    /// The key as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for Key {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl Borrow<str> for Key {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
