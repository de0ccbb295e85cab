//! The pool of connections, and the transactions that all access goes through.

use std::fmt;
use std::time::Duration;

use r2d2::{ManageConnection, Pool, PooledConnection};

use crate::connection::{Access, Connection, Location};
use crate::migration::REGISTRY;
use crate::peers::{Peers, ServerKind};
use crate::publishing::{self, Publishing};
use crate::{Author, Error, Reading, Writing};

/// A handle on the registry. Clones share their connections.
#[derive(Clone)]
pub struct Registry {
    pool: Pool<Location>,
    /// Writers have their own, so that those who wait for their turn leave enough for readers.
    writers: Pool<Location>,
}

impl Registry {
    /// Opens `postgres://…` or `sqlite:PATH`, creating or migrating its tables as needed.
    pub fn open(url: &str) -> Result<Self, Error> {
        let location = Location::parse(url)?;
        // The pool would retry a refused connection until it timed out; this fails at once.
        REGISTRY.migrate(&location, &mut location.connect()?)?;
        let timeout = Duration::from_secs(15);
        Ok(Self { pool: location.clone().pool(timeout), writers: location.pool(timeout) })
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

    /// The same for a write that can be left out: it fails at once if another is under way.
    pub fn write_if_free<T, E: From<Error>>(
        &self,
        author: &Author,
        work: impl FnOnce(&mut Writing<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transact(Access::WriteIfFree, true, |connection| {
            work(&mut Writing::new(connection, author))
        })
    }

    /// Runs `work` as the only one who changes what is published. It makes no revision.
    pub fn publish<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&mut Publishing<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transact(Access::Locked(publishing::LOCK), true, |connection| {
            work(&mut Publishing(Reading::new(connection)))
        })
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

    /// A connection to where admin servers meet.
    pub fn peers(&self) -> Result<Peers, Error> {
        Ok(Peers { connection: self.pool.get()?, kind: ServerKind::Admin })
    }

    fn transact<T, E: From<Error>>(
        &self,
        access: Access,
        keep: bool,
        work: impl FnOnce(&mut Connection) -> Result<T, E>,
    ) -> Result<T, E> {
        self.connection(access)?.transact(access, keep, work)
    }

    fn connection(&self, access: Access) -> Result<PooledConnection<Location>, Error> {
        let pool = if matches!(access, Access::Write) { &self.writers } else { &self.pool };
        Ok(pool.get()?)
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Registry").finish_non_exhaustive()
    }
}
