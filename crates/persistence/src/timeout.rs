//! How long a caller waits for the database.

/// How long a caller waits for the database.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Timeout {
    /// A few seconds, for a statement that a reader's request waits for.
    Short,
    /// For as long as PostgreSQL works on a statement, and on SQLite a minute for a turn to write.
    Long,
}

impl Timeout {
    pub(crate) fn pragma(self) -> &'static str {
        match self {
            Self::Short => "PRAGMA busy_timeout = 5000",
            Self::Long => "PRAGMA busy_timeout = 60000",
        }
    }
}
