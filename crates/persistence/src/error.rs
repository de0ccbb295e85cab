//! What can go wrong with the registry itself, as opposed to what is put in it.

use std::path::PathBuf;

use diesel::result::{DatabaseErrorKind, Error as QueryError};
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
    /// It did not answer in time, or no connection or turn to write became free.
    #[error("the database is busy or down")]
    Unavailable(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// The database has a migration that this release does not know.
    #[error("the database is from a newer release of Sitepass (migration {0}); upgrade to use it")]
    Newer(String),
    /// The tables could not be created or brought up to date.
    #[error("cannot bring the database's tables up to date")]
    Migration(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// A migration waits, as the copy to go back to could not be made.
    #[error("the database is not migrated, as it cannot first be copied to {}: {cause}; make room for that, and start again", copy.display())]
    NoCopy {
        /// Where the copy belongs.
        copy: PathBuf,
        /// Why it is not there.
        cause: String,
    },
    /// The tables that a copy would go into are not those that it comes from.
    #[error("the new database has a later release's tables than the old; give one with no tables")]
    LaterTables,
    /// The tables changed under a copy.
    #[error("the database was migrated while it was being copied; try again")]
    Migrated,
    /// The database's own structure is broken.
    #[error("it is damaged ({0}); restore it from a backup")]
    Corrupt(String),
    /// A copy would be mixed with what a database has.
    #[error("the database is not empty: the table {0} has rows")]
    NotEmpty(String),
    /// A query failed.
    #[error("a database query failed")]
    Query(#[source] QueryError),
    /// A record cannot be removed, as another names it. The transaction must not go on.
    #[error("{0}")]
    InUse(String),
    /// A record that follows from another change was refused. The transaction must not go on.
    #[error("{}", Vec::from_iter(.0.iter().map(ToString::to_string)).join("; "))]
    Refused(Vec<sitepass_domain::FieldError>),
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

impl From<r2d2::Error> for Error {
    fn from(error: r2d2::Error) -> Self {
        Self::Unavailable(error.into())
    }
}

impl From<QueryError> for Error {
    fn from(error: QueryError) -> Self {
        // Diesel has no kind for SQLite's timeout.
        let is_unavailable = matches!(&error, QueryError::DatabaseError(kind, detail)
            if matches!(kind, DatabaseErrorKind::ClosedConnection) || detail.message() == "database is locked");
        if is_unavailable { Self::Unavailable(error.into()) } else { Self::Query(error) }
    }
}
