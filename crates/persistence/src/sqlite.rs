//! A connection to SQLite, and how its file is opened.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use diesel::connection::{
    AnsiTransactionManager, CacheSize, ConnectionSealed, Instrumentation, LoadConnection,
    SimpleConnection,
};
use diesel::migration::MigrationConnection;
use diesel::query_builder::{Query, QueryFragment, QueryId};
use diesel::sqlite::Sqlite;
use diesel::{Connection, ConnectionResult, QueryResult, SqliteConnection};

use crate::any_query::AnyQuery;
use crate::timeout::Timeout;

/// Diesel's connection, to which every query is passed as an [`AnyQuery`].
pub(crate) struct SqliteAdapter(SqliteConnection);

/// Makes a file that only its owner can read, as a database holds password hashes. SQLite gives its
/// journal files the same mode.
pub(crate) fn create_private(path: &Path) -> std::io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)
}

/// Opens a file that exists, as it is.
pub(crate) fn open(path: &Path) -> Result<SqliteAdapter, Box<dyn std::error::Error>> {
    let mut db = SqliteAdapter::establish(path.to_str().ok_or("the path is not UTF-8")?)?;
    db.batch_execute(Timeout::Long.pragma())?;
    Ok(db)
}

/// Opens a file for use, and makes it if there is none.
pub(crate) fn set_up(path: &Path) -> Result<SqliteAdapter, Box<dyn std::error::Error>> {
    if !path.exists() {
        create_private(path)?;
    }
    let mut db = open(path)?;
    // SQLite does not wait for the lock that a change to WAL needs.
    let mut tries = 0..100;
    while let Err(why) = db.batch_execute("PRAGMA journal_mode = WAL") {
        if tries.next().is_none() || !why.to_string().contains("locked") {
            return Err(why.into());
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    // Without `temp_store`, each insert of many rows would write its undo log to a file.
    db.batch_execute(
        "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA cache_size = -65536;
         PRAGMA temp_store = MEMORY",
    )?;
    Ok(db)
}

impl SimpleConnection for SqliteAdapter {
    fn batch_execute(&mut self, sql: &str) -> QueryResult<()> {
        self.0.batch_execute(sql)
    }
}

impl ConnectionSealed for SqliteAdapter {}

impl Connection for SqliteAdapter {
    type Backend = Sqlite;
    type TransactionManager = AnsiTransactionManager;

    fn establish(url: &str) -> ConnectionResult<Self> {
        SqliteConnection::establish(url).map(Self)
    }

    fn execute_returning_count<T>(&mut self, query: &T) -> QueryResult<usize>
    where
        T: QueryFragment<Sqlite> + QueryId,
    {
        self.0.execute_returning_count(&AnyQuery::of(query))
    }

    fn transaction_state(&mut self) -> &mut AnsiTransactionManager {
        self.0.transaction_state()
    }

    fn instrumentation(&mut self) -> &mut dyn Instrumentation {
        self.0.instrumentation()
    }

    fn set_instrumentation(&mut self, instrumentation: impl Instrumentation) {
        self.0.set_instrumentation(instrumentation);
    }

    fn set_prepared_statement_cache_size(&mut self, size: CacheSize) {
        self.0.set_prepared_statement_cache_size(size);
    }
}

impl LoadConnection for SqliteAdapter {
    type Cursor<'conn, 'query> = <SqliteConnection as LoadConnection>::Cursor<'conn, 'query>;
    type Row<'conn, 'query> = <SqliteConnection as LoadConnection>::Row<'conn, 'query>;

    fn load<'conn, 'query, T>(&'conn mut self, query: T) -> QueryResult<Self::Cursor<'conn, 'query>>
    where
        T: Query + QueryFragment<Sqlite> + QueryId + 'query,
    {
        self.0.load(AnyQuery::of(query))
    }
}

impl MigrationConnection for SqliteAdapter {
    fn setup(&mut self) -> QueryResult<usize> {
        self.0.setup()
    }
}
