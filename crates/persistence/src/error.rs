//! What can go wrong with the registry itself, as opposed to what is put in it.

use sitepass_domain::{Key, Kind};

/// A failure of the database or of the connection to it.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The URL names no supported database. It is not shown, as it may hold a password.
    #[error("the database URL must start with postgres:// or sqlite:")]
    UnknownScheme,
    /// The database could not be reached or opened.
    #[error("cannot open the database: {0}")]
    Connect(String),
    /// No connection became free in time.
    #[error("the database is busy or down")]
    Unavailable(#[from] r2d2::Error),
    /// The database has a migration that this release does not know.
    #[error("the database is from a newer release of Sitepass (migration {0}); upgrade to use it")]
    Newer(String),
    /// The tables could not be created or brought up to date.
    #[error("cannot bring the database's tables up to date")]
    Migration(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// A copy would be mixed with what a database has.
    #[error("the database is not empty: the table {0} has rows")]
    NotEmpty(String),
    /// A query failed.
    #[error("a database query failed")]
    Query(#[from] diesel::result::Error),
    /// A record cannot be removed, as another names it. The transaction must not go on.
    #[error("{0}")]
    InUse(String),
    /// A member of staff's row is not one that Sitepass wrote.
    #[error("the stored member of staff {0:?} is damaged: {1}")]
    DamagedStaff(String, String),
    /// A row breaks its record's rules, so something other than Sitepass wrote it.
    #[error("the stored {} {:?} is damaged: {cause}", kind.noun(), key.as_str())]
    Damaged {
        /// The kind of record.
        kind: Kind,
        /// Its key.
        key: Key,
        /// What is wrong with it.
        cause: String,
    },
}
