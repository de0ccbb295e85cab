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
/// The runtime store's SQL suits both databases.
const EITHER: EmbeddedMigrations = embed_migrations!("migrations/runtime");

/// The migrations of one store. Both stores can share a database.
pub(crate) struct Migrations {
    sqlite: fn() -> EmbeddedMigrations,
    postgres: fn() -> EmbeddedMigrations,
    /// Whether a version is this store's.
    owns: fn(&str) -> bool,
}

pub(crate) const REGISTRY: Migrations = Migrations {
    sqlite: || SQLITE,
    postgres: || POSTGRES,
    owns: |version| !(RUNTIME.owns)(version),
};
pub(crate) const RUNTIME: Migrations = Migrations {
    sqlite: || EITHER,
    postgres: || EITHER,
    owns: |version| version.starts_with("runtime"),
};

diesel::table! {
    #[sql_name = "__diesel_schema_migrations"]
    applied (version) {
        version -> Text,
    }
}

impl Migrations {
    fn applied(&self, connection: &mut Connection) -> Vec<String> {
        // A new database has no such table. Any other failure recurs, and is reported, at the next query.
        let mut applied: Vec<String> =
            on_either!(connection, db => applied::table.select(applied::version).load(db))
                .unwrap_or_default();
        applied.retain(|version| (self.owns)(version));
        applied
    }

    /// Whether any has run. It fails if one from a newer release has.
    pub(crate) fn have_run(&self, connection: &mut Connection) -> Result<bool, Error> {
        let applied = self.applied(connection);
        // A database that cannot be read must not pass for a new one.
        match connection {
            Connection::Sqlite(db) => db.batch_execute("SELECT count(*) FROM sqlite_schema")?,
            Connection::Postgres(db) => db.batch_execute(
                "DO $$ BEGIN PERFORM FROM __diesel_schema_migrations;
                 EXCEPTION WHEN undefined_table THEN NULL; END $$",
            )?,
        }
        // Both databases have migrations of the same names.
        is_behind::<diesel::sqlite::Sqlite>(&(self.sqlite)(), &applied).map(|_| !applied.is_empty())
    }

    /// Runs every pending migration in one transaction. With none pending it writes nothing, so a
    /// read-only user can open the database.
    pub(crate) fn migrate(&self, connection: &mut Connection) -> Result<(), Error> {
        let applied = self.applied(connection);
        let (sqlite, postgres) = ((self.sqlite)(), (self.postgres)());
        match connection {
            Connection::Sqlite(db) if is_behind::<diesel::sqlite::Sqlite>(&sqlite, &applied)? => {
                db.immediate_transaction(|db| db.run_pending_migrations(sqlite).map(drop))
            }
            Connection::Postgres(db) if is_behind::<diesel::pg::Pg>(&postgres, &applied)? => db
                .transaction(|db| {
                    db.batch_execute(
                        "SELECT pg_advisory_xact_lock(hashtext('sitepass migration'))",
                    )?;
                    db.run_pending_migrations(postgres).map(drop)
                }),
            _ => Ok(()),
        }
        .map_err(Error::Migration)
    }
}

fn is_behind<DB: Backend>(source: &EmbeddedMigrations, applied: &[String]) -> Result<bool, Error> {
    let known = MigrationSource::<DB>::migrations(source).map_err(Error::Migration)?;
    let known: Vec<_> = known.iter().map(|known| known.name().version().to_string()).collect();
    match applied.iter().find(|version| !known.contains(version)) {
        Some(unknown) => Err(Error::Newer(unknown.clone())),
        None => Ok(applied.len() < known.len()),
    }
}
