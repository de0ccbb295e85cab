//! Which server runs each job that only one should run at a time.
//!
//! Each change is one statement outside any transaction, on a connection of its own. So it makes no
//! revision, holds no lock between statements, and on PostgreSQL never waits for the registry's writer.
//! A copy of the registry has the leases too, and they lapse there as a killed server's do.

pub(crate) mod schema;

use std::fmt;
use std::time::Duration;

use diesel::prelude::*;
use r2d2::Pool;

use crate::Error;
use crate::connection::{Location, on_either};

/// A lease that ends this many seconds later than a new one would was written by a wrong clock, and
/// counts as lapsed.
const CLOCK_SKEW: i64 = 60;

/// One server's access to the leases in a registry.
pub struct LeaseStore {
    pool: Pool<Location>,
    holder: String,
}

/// The time of a request for leases, and when they are to end, in seconds since the Unix epoch.
#[derive(Debug, Clone, Copy)]
pub struct LeaseTerm {
    /// The time.
    pub now: i64,
    /// When they lapse, unless they are renewed.
    pub until: i64,
}

impl LeaseStore {
    /// The leases in the registry at `url`, which must have been opened. No other running server may
    /// have the same `holder`.
    pub fn at(url: &str, holder: String) -> Result<Self, Error> {
        Ok(Self { pool: Location::parse(url)?.pool(Duration::from_secs(5)), holder })
    }

    /// Takes or renews the lease of each of `jobs` that no other server holds, and gives those jobs. It
    /// writes nothing if others hold them all.
    pub fn hold(&self, jobs: &[&str], term: LeaseTerm) -> Result<Vec<String>, Error> {
        use self::schema::job_leases::dsl::{expires_at, holder, job, job_leases};
        let mut connection = self.pool.get()?;
        let asked = || job_leases.filter(job.eq_any(jobs));
        let is_own = || holder.eq(&self.holder);
        let is_open =
            || is_own().or(expires_at.le(term.now)).or(expires_at.gt(term.until + CLOCK_SKEW));
        let lease = || (is_own(), expires_at.eq(term.until));
        on_either!(&mut *connection, db => {
            let found: Vec<(String, bool)> = asked().select((job, is_open())).load(db)?;
            if found.iter().any(|&(_, is_open)| is_open) {
                diesel::update(asked().filter(is_open())).set(lease()).execute(db)?;
            }
            for name in jobs.iter().filter(|&name| found.iter().all(|(known, _)| known != name)) {
                let row = (job.eq(name), lease());
                diesel::insert_into(job_leases).values(row).on_conflict_do_nothing().execute(db)?;
            }
            Ok(asked().filter(is_own()).select(job).order(job).load(db)?)
        })
    }

    /// Frees the leases of `jobs`, where this server holds them.
    pub fn release(&self, jobs: &[&str]) -> Result<(), Error> {
        use self::schema::job_leases::dsl::{holder, job, job_leases};
        let own = job_leases.filter(job.eq_any(jobs)).filter(holder.eq(&self.holder));
        on_either!(&mut *self.pool.get()?, db => diesel::delete(own).execute(db))?;
        Ok(())
    }
}

impl fmt::Debug for LeaseStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LeaseStore").field("holder", &self.holder).finish_non_exhaustive()
    }
}
