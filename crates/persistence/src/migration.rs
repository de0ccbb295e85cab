//! Creates the tables and brings them up to date, from migrations embedded in the binary.

use diesel::Connection as _;
use diesel::backend::Backend;
use diesel::connection::SimpleConnection;
use diesel::migration::MigrationSource;
use diesel::prelude::*;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use crate::Error;
use crate::connection::{Connection, on_either};

const SQLITE: EmbeddedMigrations = embed_migrations!("migrations/sqlite");
const POSTGRES: EmbeddedMigrations = embed_migrations!("migrations/postgres");

diesel::table! {
    #[sql_name = "__diesel_schema_migrations"]
    applied (version) {
        version -> Text,
    }
}

/// Runs every pending migration in one transaction. With none pending it writes nothing, so a
/// read-only user can open the database.
pub(crate) fn migrate(connection: &mut Connection) -> Result<(), Error> {
    // A new database has no such table. Any other failure recurs, and is reported, below.
    let applied: Vec<String> =
        on_either!(connection, db => applied::table.select(applied::version).load(db))
            .unwrap_or_default();
    match connection {
        Connection::Sqlite(db) if is_behind::<diesel::sqlite::Sqlite>(&SQLITE, &applied)? => {
            db.immediate_transaction(|db| db.run_pending_migrations(SQLITE).map(drop))
        }
        Connection::Postgres(db) if is_behind::<diesel::pg::Pg>(&POSTGRES, &applied)? => db
            .transaction(|db| {
                db.batch_execute("SELECT pg_advisory_xact_lock(hashtext('sitepass migration'))")?;
                db.run_pending_migrations(POSTGRES).map(drop)
            }),
        _ => Ok(()),
    }
    .map_err(Error::Migration)
}

fn is_behind<DB: Backend>(source: &EmbeddedMigrations, applied: &[String]) -> Result<bool, Error> {
    let known = MigrationSource::<DB>::migrations(source).map_err(Error::Migration)?;
    let known: Vec<_> = known.iter().map(|known| known.name().version().to_string()).collect();
    match applied.iter().find(|version| !known.contains(version)) {
        Some(unknown) => Err(Error::Newer(unknown.clone())),
        None => Ok(applied.len() < known.len()),
    }
}
