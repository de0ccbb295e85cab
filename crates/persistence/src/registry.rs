//! The pool of connections, and the transactions that all access goes through.

use std::fmt;
use std::time::Duration;

use r2d2::{ManageConnection, Pool};

use crate::connection::{Access, Connection, Location};
use crate::migration::migrate;
use crate::{Author, Error, Reading, Writing};

/// A handle on the registry. Clones share one pool of connections.
#[derive(Clone)]
pub struct Registry {
    pool: Pool<Location>,
}

impl Registry {
    /// Opens `postgres://…` or `sqlite:PATH`, creating or migrating its tables as needed.
    pub fn open(url: &str) -> Result<Self, Error> {
        let location = Location::parse(url)?;
        // The pool would retry a refused connection until it timed out; this fails at once.
        migrate(&mut location.connect()?)?;
        let pool = Pool::builder()
            .max_size(8)
            .min_idle(Some(0))
            .connection_timeout(Duration::from_secs(15))
            .build_unchecked(location);
        Ok(Self { pool })
    }

    /// Runs `work` on one consistent state of the registry.
    pub fn read<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&mut Reading<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transact(Access::Read, false, |connection| work(&mut Reading::new(connection)))
    }

    /// Runs `work` as the only writer. All of it is committed, or on an error none.
    pub fn write<T, E: From<Error>>(
        &self,
        author: &Author,
        work: impl FnOnce(&mut Writing<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transact(Access::Write, true, |connection| work(&mut Writing::new(connection, author)))
    }

    /// Runs `work` as [`write`](Self::write) would, then undoes it.
    pub fn rehearse<T, E: From<Error>>(
        &self,
        author: &Author,
        work: impl FnOnce(&mut Writing<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transact(Access::Write, false, |connection| {
            work(&mut Writing::new(connection, author))
        })
    }

    fn transact<T, E: From<Error>>(
        &self,
        access: Access,
        keep: bool,
        work: impl FnOnce(&mut Connection) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut connection = self.pool.get().map_err(Error::from)?;
        connection.begin(access).map_err(Error::from)?;
        let result = work(&mut connection);
        if keep && result.is_ok() {
            connection.commit().map_err(Error::from)?;
        } else {
            // If this fails the pool drops the connection, which ends the transaction just as well.
            let _ = connection.roll_back();
        }
        result
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Registry").finish_non_exhaustive()
    }
}
