//! Why a check fails.

use url::Url;

use crate::caching::Cacheable;

/// Why a check fails.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The site answered, but not as it must. The text says how, and what to look at.
    #[error("{0}")]
    Answer(String),
    /// A cache may keep a page.
    #[error("{what} may be kept (see Caches in docs/gateway.md)")]
    Cacheable {
        /// Which page.
        what: &'static str,
        /// Why.
        source: Cacheable,
    },
    /// A request got no answer.
    #[error("cannot ask for {0}")]
    Request(Box<Url>, #[source] ureq::Error),
    /// An answer broke off.
    #[error(transparent)]
    Body(#[from] std::io::Error),
    /// A page's URL cannot be made.
    #[error(transparent)]
    Url(#[from] url::ParseError),
}

/// Returns a [`Fault::Answer`] with the formatted text, unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($text:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::fault::Fault::Answer(format!($($text)+)));
        }
    };
}

pub(crate) use ensure;
