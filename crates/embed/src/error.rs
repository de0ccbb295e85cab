//! Why a service cannot start, or cannot keep up.

use std::fmt;

/// What is wrong, in words for whoever runs the service.
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(why: impl fmt::Display) -> Self {
        Self(why.to_string())
    }

    pub(crate) fn of_feed(why: sitepass_feed::Error) -> Self {
        Self(why.with_cause())
    }
}

/// The same as its message, as this is what `main` prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
