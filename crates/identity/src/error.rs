//! Why something was not done, for an individual, a service or an operator to read.

use sitepass_domain::Invalid;
use sitepass_wording::{Key, key};

/// Why something was not done.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An individual cannot do that.
    #[error("{}", .0.words)]
    Refused(Reason),
    /// What a service or a member of staff asked for is wrong.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// Our own keys cannot be used, which is no fault of whoever asked.
    #[error("cannot use the keys for individuals")]
    OwnKeys(#[source] sitepass_federation::Error),
    /// The registry failed.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// A setting or a file is wrong.
    #[error(transparent)]
    Folder(#[from] sitepass_installation::Error),
    /// The built-in words are wrong.
    #[error(transparent)]
    Catalog(#[from] sitepass_wording::CatalogError),
    /// What is stored is not as this release writes it.
    #[error("an individual's stored data is damaged, or is from a newer release")]
    Damaged,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an individual is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reason {
    /// The words that tell them.
    pub words: Key,
    /// What sort of refusal it is.
    pub kind: ReasonKind,
}

/// The sorts of refusal, which a server gives different statuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReasonKind {
    /// What they gave is wrong, or is not wanted at this point.
    Invalid,
    /// They may not.
    Forbidden,
    /// There is no such thing.
    NotFound,
    /// They sent too much.
    TooLarge,
    /// They have asked too often.
    TooMany,
    /// It may work later.
    Unavailable,
}

impl Reason {
    /// The account is not at the point at which that can be done.
    pub const NOT_NOW: Self = Self::invalid(key!("not_now"));
    /// The service's request has expired, or is not one of ours.
    pub const REQUEST_SPENT: Self = Self::invalid(key!("request_spent"));
    pub(crate) const LINK_SPENT: Self = Self::invalid(key!("link_spent"));
    pub(crate) const BLOCKED: Self = Self::new(ReasonKind::Forbidden, key!("blocked"));

    /// One of any kind.
    pub const fn new(kind: ReasonKind, words: Key) -> Self {
        Self { words, kind }
    }

    /// One of the kind [`ReasonKind::Invalid`].
    pub const fn invalid(words: Key) -> Self {
        Self::new(ReasonKind::Invalid, words)
    }
}

impl From<Reason> for Error {
    fn from(reason: Reason) -> Self {
        Self::Refused(reason)
    }
}

/// For a message from another party, or an answer that its registration does not allow.
impl From<sitepass_federation::Error> for Error {
    fn from(why: sitepass_federation::Error) -> Self {
        Self::Invalid(why.into())
    }
}

/// Refuses an individual, unless `holds`.
pub(crate) fn ensure(holds: bool, reason: Reason) -> Result<()> {
    if holds { Ok(()) } else { Err(reason.into()) }
}

/// Fails, telling staff or a service `why`, unless `holds`.
pub(crate) fn require(holds: bool, why: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Invalid::new(why).into()) }
}
