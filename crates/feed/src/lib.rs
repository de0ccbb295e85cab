//! What passes between an admin server and those who decide: exports one way, and usage the other.
//!
//! This crate is shared by the gateway and `sitepass-embed`, and is not a stable interface.

mod delivery;
pub mod event;
mod exports;
mod feed_url;
mod kept;
mod source;
pub mod spool;
pub mod title;

pub use delivery::Delivery;
use event::Event;
pub use exports::Exports;
pub use feed_url::feed_url;
pub use source::Source;
use title::Title;

/// Why an export cannot be used, or usage cannot be sent.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The export is bad.
    #[error(transparent)]
    Export(#[from] sitepass_resolver::Error),
    /// The export is whole, but may not follow the one in use, which is kept in this folder.
    #[error("{0}; to accept it, stop this server and remove {folder}", folder = .1.display())]
    Refused(sitepass_resolver::Error, std::path::PathBuf),
    /// The admin server does not take the token.
    #[error(
        "cannot read {0}: it was refused; give the snapshot_token that `sitepass-admin gateway-settings` prints"
    )]
    Token(String),
    /// The other side cannot be reached, or refuses.
    #[error("{0}")]
    Source(String),
}

impl Error {
    /// Its message, with what the operating system said.
    pub fn with_cause(&self) -> String {
        std::error::Error::source(self)
            .map_or_else(|| self.to_string(), |cause| format!("{self}: {cause}"))
    }
}
