//! Examining a whole database, and copying it between any two of SQLite and PostgreSQL. Neither
//! migrates or makes the database that it reads.
//!
//! The tables are those that the migrations make, so none can be forgotten. Each value travels as text.
//! What running servers tell each other lapses, and is neither copied nor in the way of a copy.

use std::path::PathBuf;

use diesel::connection::{DefaultLoadingMode, SimpleConnection};
use diesel::deserialize::{self, FromSqlRow};
use diesel::pg::PgRowByRowLoadingMode;
use diesel::row::Row;
use diesel::sql_types::{Nullable, Text, Untyped};
use diesel::{Connection as _, QueryResult, RunQueryDsl};
use r2d2::ManageConnection;

use crate::connection::{Access, BATCH, Connection, Location};
use crate::migration::{Migrations, REGISTRY, RUNTIME};
use crate::sqlite::SqliteAdapter;
use crate::statement::{Part, Statement};
use crate::{Error, Schema};

/// What two copies into one database take turns by.
const LOCK: i64 = 0x636f_7079;
/// A statement is sent once it has this many bytes of values.
const BATCH_BYTES: usize = 4 << 20;

/// One of the two sets of tables. They can share a URL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Database {
    /// The [`Registry`](crate::Registry).
    Registry,
    /// The gateways' [`runtime`](crate::runtime) store.
    Runtime,
}

struct Table {
    name: String,
    /// Each with its type.
    columns: Vec<(String, String)>,
}

struct Cells(Vec<Option<String>>);

macro_rules! for_backends {
    ($($backend:ty),*) => {$(
        impl FromSqlRow<Untyped, $backend> for Cells {
            fn build_from_row<'a>(row: &impl Row<'a, $backend>) -> deserialize::Result<Self> {
                let text = |at| row.get_value::<Nullable<Text>, _, _>(at);
                (0..row.field_count()).map(text).collect::<Result<_, _>>().map(Self)
            }
        }
    )*};
}

for_backends!(diesel::sqlite::Sqlite, diesel::pg::Pg);

impl Database {
    fn migrations(self) -> Migrations {
        match self {
            Self::Registry => REGISTRY,
            Self::Runtime => RUNTIME,
        }
    }

    /// The file that `url` names, if it is of SQLite.
    pub fn file_of(url: &str) -> Option<PathBuf> {
        match Location::parse(url).ok()? {
            Location::Sqlite(path) => Some(path),
            Location::Postgres(_) => None,
        }
    }

    /// Which of these tables `url` has. It fails if they are from a newer release.
    pub fn schema_at(self, url: &str) -> Result<Schema, Error> {
        self.migrations().schema_at(url)
    }

    /// Whether `url` has these tables, of this release or an earlier one.
    pub fn is_at(self, url: &str) -> Result<bool, Error> {
        Ok(self.schema_at(url)? != Schema::Absent)
    }

    /// Fails if a table or a column at `url` cannot be read, or if SQLite finds its file damaged.
    pub fn verify(self, url: &str) -> Result<(), Error> {
        self.migrations().verify(url)
    }

    /// Fails if any of these tables at `url` has a row.
    pub fn ensure_empty(self, url: &str) -> Result<(), Error> {
        self.migrations().ensure_empty(url)
    }

    /// Copies one consistent state into an empty database, all or nothing, and gives the number of rows.
    /// The copy has the tables of the same release as the original.
    pub fn copy(self, from: &str, to: &str) -> Result<usize, Error> {
        self.migrations().copy(from, to)
    }

    /// Migrates `scratch` with no way back, so it must be a copy that nobody needs.
    pub fn migrate_scratch(self, scratch: &str) -> Result<(), Error> {
        self.migrations().migrate_scratch(scratch)
    }
}

fn read(url: &str) -> Result<Option<Connection>, Error> {
    Location::parse(url)?.connect_if_there()
}

impl Migrations {
    pub(crate) fn schema_at(&self, url: &str) -> Result<Schema, Error> {
        read(url)?.map_or(Ok(Schema::Absent), |mut it| self.schema(&mut it))
    }

    pub(crate) fn verify(&self, url: &str) -> Result<(), Error> {
        let Some(mut connection) = read(url)? else { return Ok(()) };
        if let Connection::Sqlite(_) = connection {
            let mut finding = String::new();
            let checked = each_row(&mut connection, "PRAGMA integrity_check(1)", |Cells(cells)| {
                finding.extend(cells.into_iter().flatten());
                Ok(())
            });
            if let Err(why) = checked {
                finding = why.to_string();
            }
            if finding != "ok" {
                return Err(Error::Corrupt(finding.replace('\n', " ")));
            }
        }
        for Table { name, columns } in self.tables(&self.applied(&mut connection)?)? {
            let columns = Vec::from_iter(columns.iter().map(|it| format!("{name}.\"{}\"", it.0)));
            let sql = format!("SELECT {} FROM {name} LIMIT 0", columns.join(", "));
            each_row(&mut connection, &sql, |_| Ok(()))?;
        }
        Ok(())
    }

    pub(crate) fn ensure_empty(&self, url: &str) -> Result<(), Error> {
        let Some(mut connection) = read(url)? else { return Ok(()) };
        let tables = self.lasting_tables(&self.applied(&mut connection)?)?;
        ensure_empty(&mut connection, &tables)
    }

    pub(crate) fn copy(&self, from: &str, to: &str) -> Result<usize, Error> {
        let absent = || Error::Connect("there is nothing to copy".into());
        let mut from = read(from)?.ok_or_else(absent)?;
        let versions =
            Some(self.applied(&mut from)?).filter(|it| !it.is_empty()).ok_or_else(absent)?;
        self.ensure_empty(to)?;
        let (tables, mut to) = (self.lasting_tables(&versions)?, Location::parse(to)?.connect()?);
        self.migrate_to(&mut to, &versions)?;
        to.transact(Access::Locked(LOCK), true, |to| {
            if self.applied(to)? != versions {
                return Err(Error::LaterTables);
            }
            ensure_empty(to, &tables)?;
            let rows = from.transact(Access::Read, false, |from| {
                tables.iter().map(|table| Ok(table.copy(from, to)?)).sum()
            });
            if self.applied(&mut from)? == versions { rows } else { Err(Error::Migrated) }
        })
    }

    pub(crate) fn migrate_scratch(&self, scratch: &str) -> Result<(), Error> {
        self.migrate_to(&mut Location::parse(scratch)?.connect()?, &self.known()?)
    }

    fn lasting_tables(&self, versions: &[String]) -> Result<Vec<Table>, Error> {
        let mut tables = self.tables(versions)?;
        tables.retain(|it| !crate::peers::TABLES.contains(&&*it.name));
        Ok(tables)
    }

    /// Those that `versions` make, in that order, so that each comes after those that it refers to.
    fn tables(&self, versions: &[String]) -> Result<Vec<Table>, Error> {
        let scratch = SqliteAdapter::establish(":memory:");
        let mut scratch =
            Connection::Sqlite(scratch.map_err(|why| Error::Connect(why.to_string()))?);
        self.migrate_to(&mut scratch, versions)?;
        let sql = "SELECT t.name, c.name, c.type FROM sqlite_schema t, pragma_table_info(t.name) c
                   WHERE t.type = 'table' AND t.name NOT GLOB '__*' ORDER BY t.rowid, c.cid";
        let mut tables: Vec<Table> = Vec::new();
        each_row(&mut scratch, sql, |Cells(cells)| {
            let [name, column, kind] = [0, 1, 2].map(|at| cells[at].clone().unwrap_or_default());
            match tables.last_mut().filter(|it| it.name == name) {
                Some(table) => table.columns.push((column, kind)),
                None => tables.push(Table { name, columns: vec![(column, kind)] }),
            }
            Ok(())
        })?;
        Ok(tables)
    }
}

fn ensure_empty(connection: &mut Connection, tables: &[Table]) -> Result<(), Error> {
    for Table { name, .. } in tables {
        if each_row(connection, &format!("SELECT CAST(1 AS TEXT) FROM {name} LIMIT 1"), |_| Ok(()))?
            > 0
        {
            return Err(Error::NotEmpty(name.clone()));
        }
    }
    Ok(())
}

/// Gives `take` the rows of a query one at a time, and counts them.
fn each_row(
    connection: &mut Connection,
    sql: &str,
    mut take: impl FnMut(Cells) -> QueryResult<()>,
) -> QueryResult<usize> {
    let (query, take) = (diesel::sql_query(sql), |row: QueryResult<Cells>| take(row?).map(|()| 1));
    match connection {
        Connection::Sqlite(db) => query.load_iter::<_, DefaultLoadingMode>(db)?.map(take).sum(),
        Connection::Postgres(db) => {
            query.load_iter::<_, PgRowByRowLoadingMode>(db)?.map(take).sum()
        }
    }
}

impl Table {
    fn copy(&self, from: &mut Connection, to: &mut Connection) -> QueryResult<usize> {
        if let Connection::Postgres(db) = from {
            db.batch_execute("SET LOCAL datestyle = ISO")?;
        }
        let texts = self.columns.iter().map(|(name, kind)| match (kind.as_str(), &from) {
            ("BOOLEAN", _) => format!("CAST(CAST(\"{name}\" AS INTEGER) AS TEXT)"),
            ("BYTEA", Connection::Sqlite(_)) => {
                format!("iif(\"{name}\" IS NULL, NULL, hex(\"{name}\"))")
            }
            ("BYTEA", Connection::Postgres(_)) => format!("encode(\"{name}\", 'hex')"),
            _ => format!("CAST(\"{name}\" AS TEXT)"),
        });
        let sql = format!("SELECT {} FROM {}", Vec::from_iter(texts).join(", "), self.name);
        let (mut batch, mut bytes) = (Vec::new(), 0);
        let count = each_row(from, &sql, |row| {
            bytes += row.0.iter().flatten().map(String::len).sum::<usize>();
            batch.push(row);
            if batch.len() == BATCH || bytes > BATCH_BYTES {
                bytes = 0;
                self.insert(to, &std::mem::take(&mut batch))?;
            }
            Ok(())
        })?;
        if !batch.is_empty() {
            self.insert(to, &batch)?;
        }
        Ok(count)
    }

    fn insert(&self, to: &mut Connection, rows: &[Cells]) -> QueryResult<()> {
        let is_sqlite = matches!(to, Connection::Sqlite(_));
        let names = Vec::from_iter(self.columns.iter().map(|it| it.0.as_str())).join("\", \"");
        let mut insert = Statement::new(rows.len() == BATCH);
        insert.sql(["INSERT INTO ", &self.name, " (\"", &names, "\") VALUES "]);
        for (line, Cells(cells)) in rows.iter().enumerate() {
            for (at, ((_, kind), cell)) in self.columns.iter().zip(cells).enumerate() {
                let (before, after) = match (kind.as_str(), is_sqlite) {
                    ("BYTEA", true) => ("unhex(", [")", "", ""]),
                    ("BYTEA", false) => ("decode(", [", 'hex')", "", ""]),
                    // SQLite makes numbers of text by the column's type.
                    (_, true) => ("", [""; 3]),
                    (kind, false) => ("CAST(", [" AS ", kind, ")"]),
                };
                let gap = match (line, at) {
                    (0, 0) => "(",
                    (_, 0) => "), (",
                    _ => ", ",
                };
                insert.sql([gap, before]).bind(Part::Text(cell.as_deref())).sql(after);
            }
        }
        insert.sql([")"]);
        insert.run(to)
    }
}
