//! Why the outbox cannot be used.

/// Why the outbox cannot be used. A message that is not taken is a [`Fault`](crate::Fault) instead.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The registry failed.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// A message's contents are not as this release writes them.
    #[error("a stored message is damaged, or is from a newer release")]
    Damaged,
    /// A [`Listener`](crate::Listener) failed, so the message is not marked as sent.
    #[error(transparent)]
    Listener(Box<dyn std::error::Error + Send + Sync>),
}
