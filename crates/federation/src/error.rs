//! Why a message, metadata or a key is refused.

use sitepass_domain::{Invalid, Moment, quoted};
use sitepass_tokens::Mismatch;

/// Why a message, metadata or a key is refused. In the text, "it" is the message or its sender.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It is not the kind of message that was expected, or lacks a part.
    #[error("{0}")]
    Malformed(&'static str),
    /// It is over this limit.
    #[error("it is larger than {0}")]
    TooLarge(&'static str),
    /// The XML parser refused it, for this reason.
    #[error("it is not XML that can be read: {}", quoted(.0))]
    NotXml(String),
    /// This answer from a provider is not the JSON that it should be.
    #[error("its {0} cannot be read")]
    NotJson(&'static str),
    /// It has no element of this name, or several.
    #[error("it must have one {0}")]
    NotOneElement(String),
    /// An attribute is not a time.
    #[error("its {attribute}, {}, is not a time", quoted(text))]
    NotATime {
        /// Its name.
        attribute: String,
        /// Its value.
        text: String,
    },
    /// It is from or for another party.
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
    /// It does not belong to the sign-in that is under way.
    #[error("{0}")]
    Unexpected(&'static str),
    /// It asks for an answer at a URL that is not registered.
    #[error("{} is not registered for it", quoted(.0))]
    UnregisteredUrl(String),
    /// It has no signature.
    #[error("it is not signed")]
    Unsigned,
    /// Its signature does not match.
    #[error("its signature is wrong: it was altered, or signed with another key")]
    WrongSignature,
    /// Its signature has a form that is not allowed.
    #[error("{0}")]
    ForbiddenSignature(&'static str),
    /// Its signature uses SHA-1, and its federation may not.
    #[error("it is signed with SHA-1, which is not allowed")]
    Sha1,
    /// Its signature uses this other algorithm.
    #[error("its signature uses {}, which is not allowed", quoted(.0))]
    ForbiddenAlgorithm(String),
    /// The library could not check its signature, for this reason.
    #[error("its signature cannot be checked: {}", quoted(.0))]
    UncheckedSignature(String),
    /// Any failure that depends on what was encrypted. To say more would let its text be found out, as
    /// CBC has no check of its own.
    #[error("what is encrypted in it is not for any key of ours, or is not signed by its provider")]
    Undecryptable,
    /// It is encrypted with this algorithm.
    #[error("it is encrypted with {}; only AES with RSA-OAEP is taken", quoted(.0))]
    ForbiddenCipher(String),
    /// Its key is encrypted with this hash function.
    #[error("its key is encrypted by RSA-OAEP with {}; only SHA-1, SHA-256, SHA-384 and SHA-512 are taken", quoted(.0))]
    ForbiddenKeyHash(String),
    /// Its key is encrypted with two hash functions, and this build lacks OpenSSL.
    #[error(
        "its key is encrypted by RSA-OAEP with {digest} and MGF1-{mask}, which needs the feature openssl"
    )]
    NeedsOpenssl {
        /// That of the digest.
        digest: &'static str,
        /// That of the mask.
        mask: &'static str,
    },
    /// It was not issued lately.
    #[error("it was issued at {issued}, and it is now {now}; check both clocks")]
    NotFresh {
        /// When it was.
        issued: Moment,
        /// The time of the check.
        now: Moment,
    },
    /// A message is not good yet.
    #[error("it is good only from {0}; check both clocks")]
    NotYetValid(Moment),
    /// A message has expired.
    #[error("it expired at {0}; check both clocks")]
    Expired(Moment),
    /// Metadata has expired.
    #[error("it expired at {0}")]
    MetadataExpired(Moment),
    /// A token, a session or an entity is over, or its lifetime is not limited as it must be.
    #[error("{0}")]
    Lifetime(&'static str),
    /// A party offers nothing that we can work with.
    #[error("{0}")]
    Unsupported(&'static str),
    /// A certificate cannot be used.
    #[error("{0}")]
    BadCertificate(&'static str),
    /// An entity has no certificate for this purpose.
    #[error("it has no certificate for {0}")]
    NoCertificate(String),
    /// A provider refused our code, with this error.
    #[error("it refused our code, as {}; check the client's id and secret", quoted(.0))]
    CodeRefused(String),
    /// Our own key is missing or damaged.
    #[error("{0}")]
    OwnKey(&'static str),
    /// A key could not be made, for this reason.
    #[error("a key cannot be made: {0}")]
    KeyGeneration(String),
    /// Our own message could not be deflated, for this reason.
    #[error("{0}")]
    Deflate(String),
    /// A value in it breaks a rule of the registry.
    #[error(transparent)]
    Value(#[from] Invalid),
    /// A token is refused.
    #[error(transparent)]
    Token(#[from] sitepass_tokens::Error),
}

impl From<Error> for Invalid {
    fn from(why: Error) -> Self {
        Self::new(why.to_string())
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Fails with `error`, unless `holds`.
pub(crate) fn ensure(holds: bool, error: Error) -> Result<()> {
    if holds { Ok(()) } else { Err(error) }
}

/// Fails unless the value that was `found` in `field` is the one that is `wanted`.
pub(crate) fn same(field: &'static str, found: Option<&str>, wanted: &str) -> Result<()> {
    Ok(Mismatch::check(field, found, wanted)?)
}
