//! The runtime store: what gateways keep for themselves, and staff never see.
//!
//! Times are seconds since the Unix epoch.

pub(crate) mod accounts;
pub(crate) mod orders;
pub(crate) mod readers;
pub(crate) mod seats;
pub(crate) mod sign_ins;
pub(crate) mod sign_outs;
pub(crate) mod tickets;

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use diesel::prelude::*;
use r2d2::{Pool, PooledConnection};

pub use accounts::Account;
pub use orders::{Order, Orders};
pub use seats::{Claim, Seat};
pub use sign_ins::SignIn;

use crate::Error;
use crate::connection::{Access, Location, on_either};
use crate::migration::RUNTIME;
use crate::peers::{Peers, ServerKind, make_gateway_tables};
use crate::timeout::Timeout;

/// A handle on the runtime store. It waits only a few seconds for the database, and then fails as
/// [`Error::Unavailable`].
pub struct Store {
    location: Location,
    pool: Pool<Location>,
    is_migrated: AtomicBool,
}

impl Store {
    /// The store at `postgres://…` or `sqlite:PATH`. Nothing is opened until it is used, so a
    /// gateway can start while its database is down.
    pub fn at(url: &str) -> Result<Self, Error> {
        let location = Location::parse(url)?;
        Ok(Self {
            pool: location.clone().pool(Duration::from_secs(3)),
            location,
            is_migrated: false.into(),
        })
    }

    fn connection(&self) -> Result<PooledConnection<Location>, Error> {
        self.connection_with(Timeout::Short)
    }

    fn connection_with(&self, timeout: Timeout) -> Result<PooledConnection<Location>, Error> {
        let mut connection = self.pool.get()?;
        if !self.is_migrated.load(Ordering::Relaxed) {
            connection.set_timeout(Timeout::Long)?;
            RUNTIME.migrate(&self.location, &mut connection)?;
            self.is_migrated.store(true, Ordering::Relaxed);
        }
        connection.set_timeout(timeout)?;
        Ok(connection)
    }

    /// A connection to where gateways meet.
    pub fn peers(&self) -> Result<Peers, Error> {
        let mut connection = self.connection()?;
        make_gateway_tables(&mut connection)?;
        Ok(Peers { connection, kind: ServerKind::Gateway })
    }

    /// Fails unless it answers, and gives a writer its turn.
    pub fn ping(&self) -> Result<(), Error> {
        self.connection()?.transact(Access::Locked(-1), false, |_| Ok(()))
    }

    /// Erases all that is over, and the accounts that expired before `lapsed`.
    pub fn erase_expired(&self, now: i64, lapsed: i64) -> Result<(), Error> {
        use {
            accounts::runtime_accounts as accounts, orders::runtime_orders as orders,
            readers::runtime_readers as readers, seats::runtime_seats as seats,
            sign_ins::runtime_sign_ins as sign_ins, sign_outs::runtime_sign_outs,
            tickets::runtime_tickets as tickets,
        };
        on_either!(self.connection_with(Timeout::Long)?, db => {
            diesel::delete(accounts::table.filter(accounts::expires_at.lt(lapsed))).execute(db)?;
            diesel::delete(orders::table.filter(orders::expires_at.lt(now).and(orders::due_at.is_null()))).execute(db)?;
            diesel::delete(readers::table.filter(readers::expires_at.lt(now))).execute(db)?;
            diesel::delete(seats::table.filter(seats::expires_at.lt(now))).execute(db)?;
            diesel::delete(sign_ins::table.filter(sign_ins::expires_at.lt(now))).execute(db)?;
            diesel::delete(tickets::table.filter(tickets::expires_at.lt(now))).execute(db)?;
            diesel::delete(runtime_sign_outs::table.filter(runtime_sign_outs::expires_at.lt(now))).execute(db)?;
        });
        Ok(())
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}
