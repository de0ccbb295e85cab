//! Why a token is refused.

use sitepass_domain::{Invalid, quoted};

/// Why a token or a set of keys is refused. In a message, "it" is the sender.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The set of keys is not a JSON object.
    #[error("its set of keys cannot be read")]
    UnreadableKeys,
    /// No key of the set signed it.
    #[error("its token is not signed with any of its keys")]
    WrongSignature,
    /// It is of another type, or between other parties.
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
    /// It has expired, or has no expiry.
    #[error("its token has expired; check both clocks")]
    Expired,
}

impl From<Error> for Invalid {
    fn from(why: Error) -> Self {
        Self::new(why.to_string())
    }
}

/// A field of a message does not have the value that it must.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("its {field} is {}, not {wanted:?}", quoted(found))]
pub struct Mismatch {
    /// The field, such as `issuer`.
    pub field: &'static str,
    /// Its value; blank if it has none.
    pub found: String,
    /// The value that it must have.
    pub wanted: String,
}

impl Mismatch {
    /// Fails unless the value that was `found` in `field` is the one that is `wanted`.
    pub fn check(field: &'static str, found: Option<&str>, wanted: &str) -> Result<(), Self> {
        if found == Some(wanted) {
            return Ok(());
        }
        Err(Self { field, found: found.unwrap_or_default().into(), wanted: wanted.into() })
    }
}
