//! A connection to either database, chosen by the scheme of its URL.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use diesel::connection::{AnsiTransactionManager, SimpleConnection, TransactionManager};
use diesel::dsl::sql;
use diesel::sql_types::{Bool, Text};
use diesel::{QueryResult, RunQueryDsl};

use crate::Error;
use crate::postgres::{Postgres, Server};
use crate::sqlite::{self, SqliteAdapter};
use crate::timeout::Timeout;

/// An open connection.
pub(crate) enum Connection {
    Sqlite(SqliteAdapter),
    Postgres(Postgres),
}

/// Compiles one query for both databases, with `$name` bound to the connection in use.
macro_rules! on_either {
    ($connection:expr, $name:ident => $query:expr) => {
        match &mut *$connection {
            $crate::connection::Connection::Sqlite($name) => $query,
            $crate::connection::Connection::Postgres($name) => $query,
        }
    };
}

pub(crate) use on_either;

/// The most rows or keys in one statement, well below either database's limit on parameters.
pub(crate) const BATCH: usize = 500;

/// What a transaction may do.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    /// Sees one state, whatever is committed meanwhile.
    Read,
    /// Waits for any other writer, so that what it checks stays true until it commits.
    Write,
    /// The same, but it fails at once if there is one.
    WriteIfFree,
    /// Waits for any other that has this lock, as a writer does.
    Locked(i64),
    /// Waits for any other migration.
    Migrate,
}

impl Access {
    /// Waits for any other that has this name. Names that share a lock only wait for each other.
    pub(crate) fn locked_for(name: &str) -> Self {
        let add = |sum: u32, byte: u8| sum.wrapping_mul(31).wrapping_add(byte.into());
        Self::Locked(name.bytes().fold(0, add).into())
    }
}

impl Connection {
    pub(crate) fn set_timeout(&mut self, timeout: Timeout) -> QueryResult<()> {
        match self {
            Self::Sqlite(db) => db.batch_execute(timeout.pragma())?,
            Self::Postgres(db) => db.timeout = timeout,
        }
        Ok(())
    }

    /// Whether it has a table of this name.
    pub(crate) fn has_table(&mut self, name: &str) -> QueryResult<bool> {
        let [before, after] = match self {
            Self::Sqlite(_) => ["EXISTS (SELECT 1 FROM sqlite_schema WHERE name = ", ")"],
            Self::Postgres(_) => ["to_regclass(", ") IS NOT NULL"],
        };
        let has_table = diesel::select(sql::<Bool>(before).bind::<Text, _>(name).sql(after));
        on_either!(self, db => has_table.get_result(db))
    }

    fn begin(&mut self, access: Access) -> QueryResult<()> {
        let sql = match (&self, access) {
            (Self::Sqlite(_), Access::Read) => "BEGIN",
            (Self::Sqlite(_), _) => "BEGIN IMMEDIATE",
            (Self::Postgres(_), Access::Read) => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
            (Self::Postgres(_), _) => "BEGIN ISOLATION LEVEL READ COMMITTED",
        };
        if let (Self::Sqlite(db), Access::WriteIfFree) = (&mut *self, access) {
            db.batch_execute("PRAGMA busy_timeout = 0")?;
            let begun = AnsiTransactionManager::begin_transaction_sql(db, sql);
            return db.batch_execute(Timeout::Long.pragma()).and(begun);
        }
        on_either!(self, db => AnsiTransactionManager::begin_transaction_sql(db, sql))?;
        let Self::Postgres(db) = self else { return Ok(()) };
        match access {
            Access::Read => Ok(()),
            Access::Write => db.take_lock(
                "SET LOCAL lock_timeout = '10min'; LOCK TABLE revisions IN EXCLUSIVE MODE",
            ),
            Access::WriteIfFree => db.take_lock("LOCK TABLE revisions IN EXCLUSIVE MODE NOWAIT"),
            Access::Locked(lock) => db.take_lock(&format!("SELECT pg_advisory_xact_lock({lock})")),
            Access::Migrate => {
                db.take_lock("SELECT pg_advisory_xact_lock(hashtext('sitepass migration'))")
            }
        }
    }

    /// Runs `work` in a transaction, which is committed if it succeeds and is to be kept.
    pub(crate) fn transact<T, E: From<Error>>(
        &mut self,
        access: Access,
        keep: bool,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let result =
            self.begin(access).map_err(|why| Error::from(why).into()).and_then(|()| work(self));
        self.end(keep && result.is_ok())?;
        result
    }

    fn end(&mut self, commit: bool) -> Result<(), Error> {
        if let Self::Postgres(db) = self {
            db.stop_heartbeat();
        }
        if commit {
            on_either!(self, db => AnsiTransactionManager::commit_transaction(db))?;
        } else {
            // If this fails the pool drops the connection, which ends the transaction just as well.
            let _ = on_either!(self, db => AnsiTransactionManager::rollback_transaction(db));
        }
        Ok(())
    }
}

/// Where the database is.
#[derive(Clone)]
pub(crate) enum Location {
    Sqlite(PathBuf),
    Postgres(Arc<Server>),
}

impl Location {
    /// A pool that connects only as it must, and gives up on that after `timeout`.
    pub(crate) fn pool(self, timeout: Duration) -> r2d2::Pool<Self> {
        let pool = r2d2::Pool::builder().max_size(8).min_idle(Some(0));
        pool.connection_timeout(timeout).build_unchecked(self)
    }

    /// A connection for reading, which makes no file and sets up none. `None` if there is no file.
    pub(crate) fn connect_if_there(&self) -> Result<Option<Connection>, Error> {
        match self {
            Self::Sqlite(path) => {
                let is_there = path.try_exists().map_err(|why| cannot_open(path, &why))?;
                let db = is_there.then(|| sqlite::open(path)).transpose();
                Ok(db.map_err(|why| cannot_open(path, &why))?.map(Connection::Sqlite))
            }
            Self::Postgres(_) => r2d2::ManageConnection::connect(self).map(Some),
        }
    }

    pub(crate) fn parse(url: &str) -> Result<Self, Error> {
        if url.starts_with("postgres://") || url.starts_with("postgresql://") {
            return Ok(Self::Postgres(Server::at(url)));
        }
        let path = url.strip_prefix("sqlite:").ok_or(Error::UnknownScheme)?;
        match path.strip_prefix("//").unwrap_or(path) {
            "" | ":memory:" => Err(Error::Connect("name a file, as in sqlite:registry.db".into())),
            // An absolute path is never taken for one of SQLite's own URIs.
            path => std::path::absolute(path)
                .map(Self::Sqlite)
                .map_err(|why| Error::Connect(format!("{path}: {why}"))),
        }
    }
}

impl r2d2::ManageConnection for Location {
    type Connection = Connection;
    type Error = Error;

    fn connect(&self) -> Result<Connection, Error> {
        match self {
            Self::Sqlite(path) => {
                sqlite::set_up(path).map(Connection::Sqlite).map_err(|why| cannot_open(path, &why))
            }
            Self::Postgres(server) => {
                server.connect().map(Connection::Postgres).map_err(Error::Connect)
            }
        }
    }

    fn is_valid(&self, connection: &mut Connection) -> Result<(), Error> {
        match connection {
            Connection::Sqlite(_) => Ok(()),
            Connection::Postgres(db) if db.is_suspect() => {
                Err(Error::Connect("another connection to it has gone silent".into()))
            }
            Connection::Postgres(db) => {
                db.timeout = Timeout::Short;
                db.batch_execute("SELECT 1")?;
                db.timeout = Timeout::Long;
                Ok(())
            }
        }
    }

    fn has_broken(&self, connection: &mut Connection) -> bool {
        match connection {
            Connection::Sqlite(db) => is_mid_transaction(db),
            Connection::Postgres(db) => db.is_suspect() || is_mid_transaction(db),
        }
    }
}

fn is_mid_transaction<C>(db: &mut C) -> bool
where
    C: diesel::Connection<TransactionManager = AnsiTransactionManager>,
{
    !matches!(
        AnsiTransactionManager::transaction_manager_status_mut(db).transaction_depth(),
        Ok(None)
    )
}

fn cannot_open(path: &Path, why: &dyn std::fmt::Display) -> Error {
    Error::Connect(format!("{}: {why}", path.display()))
}
