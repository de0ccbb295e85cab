//! Creates the tables and brings them up to date, from migrations embedded in the binary.

mod exporters;
mod rollback_copy;
#[cfg(test)]
mod tests;

use diesel::backend::Backend;
use diesel::migration::{Migration, MigrationSource};
use diesel::prelude::*;
use diesel::sqlite::Sqlite;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use crate::Error;
use crate::connection::{Access, Connection, Location, on_either};
use crate::records::backfill;

const SQLITE: EmbeddedMigrations = embed_migrations!("migrations/sqlite");
const POSTGRES: EmbeddedMigrations = embed_migrations!("migrations/postgres");
/// The runtime store's SQL suits both databases.
const EITHER: EmbeddedMigrations = embed_migrations!("migrations/runtime");

/// The migrations of one store. Both stores can share a database.
pub(crate) struct Migrations {
    sqlite: &'static [EmbeddedMigrations],
    postgres: &'static [EmbeddedMigrations],
    /// Whether a version is this store's.
    owns: fn(&str) -> bool,
}

pub(crate) const REGISTRY: Migrations = Migrations {
    sqlite: &[SQLITE],
    postgres: &[POSTGRES],
    owns: |version| !(RUNTIME.owns)(version),
};
pub(crate) const RUNTIME: Migrations = Migrations {
    sqlite: &[EITHER],
    postgres: &[EITHER],
    owns: |version| version.starts_with("runtime"),
};

/// How far a database's tables have been migrated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Schema {
    /// It has none.
    Absent,
    /// They are as an earlier release left them.
    Older,
    /// They are this release's.
    Current,
}

diesel::table! {
    #[sql_name = "__diesel_schema_migrations"]
    applied (version) {
        version -> Text,
    }
}

impl Migrations {
    /// The versions that this release has, in order. Both databases have the same.
    pub(crate) fn known(&self) -> Result<Vec<String>, Error> {
        Ok(in_order::<Sqlite>(self.sqlite)?.iter().map(|it| version_of(&**it)).collect())
    }

    /// The versions that have run, in order. It fails if one is from a newer release, and writes nothing.
    pub(crate) fn applied(&self, connection: &mut Connection) -> Result<Vec<String>, Error> {
        if !connection.has_table("__diesel_schema_migrations")? {
            return Ok(Vec::new());
        }
        let mut applied: Vec<String> =
            on_either!(connection, db => applied::table.select(applied::version).load(db))?;
        applied.retain(|version| (self.owns)(version));
        applied.sort();
        let known = self.known()?;
        match applied.iter().find(|version| !known.contains(version)) {
            Some(unknown) => Err(Error::Newer(unknown.clone())),
            None => Ok(applied),
        }
    }

    pub(crate) fn schema(&self, connection: &mut Connection) -> Result<Schema, Error> {
        Ok(match self.applied(connection)? {
            none if none.is_empty() => Schema::Absent,
            all if all == self.known()? => Schema::Current,
            _ => Schema::Older,
        })
    }

    /// Runs every pending migration in one transaction, once it has copied an SQLite file that has
    /// tables. With none pending it writes nothing, so a read-only user can open the database.
    pub(crate) fn migrate(
        &self,
        location: &Location,
        connection: &mut Connection,
    ) -> Result<(), Error> {
        self.run(connection, &self.known()?, |next| match location {
            Location::Sqlite(file) => rollback_copy::leave(file, next),
            Location::Postgres(_) => Ok(()),
        })
    }

    /// Runs those of `versions` that are pending, on a database that has nothing to lose.
    pub(crate) fn migrate_to(
        &self,
        connection: &mut Connection,
        versions: &[String],
    ) -> Result<(), Error> {
        self.run(connection, versions, |_| Ok(()))
    }

    /// `before_change` is given the next version if tables exist, while nobody else can write.
    fn run(
        &self,
        connection: &mut Connection,
        versions: &[String],
        before_change: impl FnOnce(&str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let pending = |applied: &[String]| {
            Vec::from_iter(versions.iter().filter(|it| !applied.contains(it)).cloned())
        };
        if pending(&self.applied(connection)?).is_empty() {
            return Ok(());
        }
        connection.transact(Access::Migrate, true, |connection| {
            on_either!(connection, db => diesel::migration::MigrationConnection::setup(db))?;
            // Another process may have had its turn first.
            let applied = self.applied(connection)?;
            let pending = pending(&applied);
            if let Some(next) = pending.first().filter(|_| !applied.is_empty()) {
                before_change(next)?;
            }
            match connection {
                Connection::Sqlite(db) => run_each(db, self.sqlite, &pending),
                Connection::Postgres(db) => run_each(db, self.postgres, &pending),
            }?;
            if !applied.is_empty() {
                exporters::grant(connection, &pending)?;
            }
            // It writes records as this release has them, so it waits for the last of the SQL.
            if !applied.is_empty() && pending.iter().any(|it| it == backfill::VERSION) {
                backfill::run(connection)?;
            }
            Ok(())
        })
    }
}

fn version_of<DB: Backend>(migration: &dyn Migration<DB>) -> String {
    migration.name().version().to_string()
}

fn in_order<DB: Backend>(
    sources: &[EmbeddedMigrations],
) -> Result<Vec<Box<dyn Migration<DB>>>, Error> {
    let mut all = Vec::new();
    for source in sources {
        all.extend(MigrationSource::<DB>::migrations(source).map_err(Error::Migration)?);
    }
    all.sort_by_key(|it| version_of(&**it));
    Ok(all)
}

fn run_each<DB: Backend>(
    db: &mut impl MigrationHarness<DB>,
    sources: &[EmbeddedMigrations],
    versions: &[String],
) -> Result<(), Error> {
    let mut all = in_order::<DB>(sources)?;
    all.retain(|it| versions.contains(&version_of(&**it)));
    db.run_migrations(&all).map(drop).map_err(Error::Migration)
}
