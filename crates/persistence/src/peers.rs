//! What servers of one kind tell each other: their keys, their counts of wrong passwords, and uploads.
//!
//! None of it makes a revision or waits for the registry's writer. All of it lapses, so
//! no backup or transfer takes it. Times are seconds since the Unix epoch.

mod key_watch;
pub(crate) mod schema;
pub(crate) mod uploads;

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use r2d2::PooledConnection;

pub use key_watch::{Fingerprint, KeyWatch};
pub use uploads::UploadPart;

use crate::Error;
use crate::connection::{Access, Connection, Location, on_either};

/// The registry's tables of it. The runtime store's are no part of its migrations.
pub(crate) const TABLES: [&str; 3] = ["key_claims", "guess_counts", "upload_parts"];
/// The most of other servers' counts that are read, the highest first.
const COUNT_LIMIT: i64 = 10_000;
/// The id of the one claim.
const CLAIM: &str = "keys";

/// A connection to where a server meets the others of its kind.
pub struct Peers {
    pub(crate) connection: PooledConnection<Location>,
    pub(crate) kind: ServerKind,
}

#[derive(Clone, Copy)]
pub(crate) enum ServerKind {
    Admin,
    Gateway,
}

/// One server's count against a name or a network: a hash of that, the tries, the successes, and when it ends.
pub type GuessCount = (i64, i64, i64, i64);

/// The fingerprints of the keys in use, and when they lapse.
#[derive(Debug, Queryable)]
struct KeyClaim {
    fingerprints: String,
    expires_at: i64,
}

/// Makes the gateways' tables if they are missing. It is no migration, as a server of 0.1.0 refuses a
/// database with one that it does not know, and must be able to start beside later gateways.
pub(crate) fn make_gateway_tables(connection: &mut Connection) -> Result<(), Error> {
    if connection.has_table("runtime_guess_counts")? {
        return Ok(());
    }
    connection.transact(Access::Migrate, true, |connection| {
        Ok(on_either!(connection, db => db.batch_execute(include_str!("peers/gateways.sql")))?)
    })
}

/// Compiles `$work` for each kind of server, with `$name` standing for that kind's table.
macro_rules! on_table {
    ($kind:expr, $admin:ident | $gateway:ident as $name:ident => $work:expr) => {
        match $kind {
            ServerKind::Admin => {
                use self::schema::$admin as $name;
                $work
            }
            ServerKind::Gateway => {
                use self::schema::$gateway as $name;
                $work
            }
        }
    };
}

impl Peers {
    fn key_claim(&mut self) -> Result<Option<KeyClaim>, Error> {
        on_table!(self.kind, key_claims | runtime_key_claims as claims => {
            let claim = claims::table.find(CLAIM).select((claims::fingerprints, claims::expires_at));
            Ok(on_either!(self.connection, db => claim.first::<KeyClaim>(db).optional())?)
        })
    }

    /// Runs `work`, on PostgreSQL under the `lock` if there is one. SQLite has one writer, which may be a
    /// long import, so while it has another this does nothing and gives `None`.
    fn write<T>(
        &mut self,
        lock: Option<Access>,
        work: impl FnOnce(&mut Connection) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let connection = &mut *self.connection;
        match (&*connection, lock) {
            (Connection::Postgres(_), None) => work(connection).map(Some),
            (Connection::Postgres(_), Some(lock)) => {
                connection.transact(lock, true, work).map(Some)
            }
            (Connection::Sqlite(_), _) => {
                match connection.transact(Access::WriteIfFree, true, work) {
                    Err(Error::Unavailable(_)) => Ok(None),
                    outcome => outcome.map(Some),
                }
            }
        }
    }

    /// Puts `new` in the place of `old`, unless another server was first. Tells whether it did.
    fn replace_key_claim(&mut self, old: Option<&KeyClaim>, new: &KeyClaim) -> Result<bool, Error> {
        let changed = on_table!(self.kind, key_claims | runtime_key_claims as claims => {
            let values = (claims::fingerprints.eq(&new.fingerprints), claims::expires_at.eq(new.expires_at));
            self.write(None, |connection| Ok(match old {
                Some(old) => {
                    let same = claims::table.find(CLAIM).filter(claims::fingerprints.eq(&old.fingerprints));
                    on_either!(connection, db => diesel::update(same).set(values).execute(db))?
                }
                None => on_either!(connection, db => {
                    let row = (claims::id.eq(CLAIM), values);
                    diesel::insert_into(claims::table).values(row).on_conflict_do_nothing().execute(db)
                })?,
            }))?
        });
        Ok(changed == Some(1))
    }

    /// Stores the counts that have `changed` at this `server`, and gives those of all the others. It gives
    /// `None`, and stores nothing, while SQLite has another writer.
    pub fn exchange_guesses(
        &mut self,
        server: i64,
        changed: &[GuessCount],
        now: i64,
    ) -> Result<Option<Vec<GuessCount>>, Error> {
        on_table!(self.kind, guess_counts | runtime_guess_counts as counts => {
            let store = |connection: &mut Connection| {
                let subjects = changed.iter().map(|count| count.0);
                let is_replaced = counts::server.eq(server).and(counts::subject.eq_any(subjects));
                let old = counts::table.filter(is_replaced.or(counts::expires_at.le(now)));
                on_either!(connection, db => diesel::delete(old).execute(db))?;
                for &(subject, tries, successes, expires_at) in changed {
                    let row = (
                        counts::server.eq(server),
                        counts::subject.eq(subject),
                        counts::tries.eq(tries),
                        counts::successes.eq(successes),
                        counts::expires_at.eq(expires_at),
                    );
                    on_either!(connection, db => diesel::insert_into(counts::table).values(row).execute(db))?;
                }
                Ok(())
            };
            if !changed.is_empty() && self.write(Some(Access::locked_for("guess counts")), store)?.is_none() {
                return Ok(None);
            }
            let others = counts::table
                .filter(counts::server.ne(server).and(counts::expires_at.gt(now)))
                .select((counts::subject, counts::tries, counts::successes, counts::expires_at))
                .order(counts::tries.desc())
                .limit(COUNT_LIMIT);
            Ok(Some(on_either!(self.connection, db => others.load::<GuessCount>(db))?))
        })
    }
}

impl std::fmt::Debug for Peers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Peers").finish_non_exhaustive()
    }
}
