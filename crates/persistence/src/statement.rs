//! SQL that is put together at run time, with every value bound. It is only for lists of any kind of
//! record, and for writing in bulk.
//!
//! Diesel's typed queries walk their whole tree several times for each row, which costs more than
//! the database's own work when there are millions.

use diesel::pg::Pg;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::serialize::{self, Output, ToSql};
use diesel::sql_types::{BigInt, Binary, Bool, Date, Integer, Nullable, Text, Untyped};
use diesel::sqlite::Sqlite;
use diesel::{QueryResult, RunQueryDsl};
use sitepass_domain::Day;

use crate::connection::{BATCH, Connection, on_either};

/// A piece of SQL, or a value. Values that follow each other get a comma between them.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Part<'a> {
    /// Never any text of a user's.
    Sql(&'a str),
    Text(Option<&'a str>),
    Flag(bool),
    Date(Option<DateText<'a>>),
    Number(Option<i32>),
    Count(i64),
    Bytes(&'a [u8]),
}

/// A date as `YYYY-MM-DD`, which is how SQLite stores it, so only PostgreSQL needs it parsed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DateText<'a>(pub(crate) &'a str);

impl ToSql<Date, Sqlite> for DateText<'_> {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Sqlite>) -> serialize::Result {
        ToSql::<Date, Sqlite>::to_sql(self.0, out)
    }
}

impl ToSql<Date, Pg> for DateText<'_> {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
        ToSql::<Date, Pg>::to_sql(&self.0.parse::<Day>()?.date(), &mut out.reborrow())
    }
}

impl Part<'_> {
    fn is_null(self) -> bool {
        matches!(self, Self::Text(None) | Self::Date(None) | Self::Number(None))
    }
}

impl<'a> From<&'a str> for Part<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Some(text))
    }
}

#[derive(Debug)]
pub(crate) struct Statement<'a> {
    parts: Vec<Part<'a>>,
    /// Whether the same SQL will come again, so that it is worth keeping prepared.
    recurs: bool,
}

impl<'a> Statement<'a> {
    pub(crate) fn new(recurs: bool) -> Self {
        Self { parts: Vec::new(), recurs }
    }

    pub(crate) fn sql(&mut self, pieces: impl IntoIterator<Item = &'a str>) -> &mut Self {
        self.parts.extend(pieces.into_iter().map(Part::Sql));
        self
    }

    pub(crate) fn bind(&mut self, value: impl Into<Part<'a>>) -> &mut Self {
        self.parts.push(value.into());
        self
    }

    /// Adds values in brackets.
    pub(crate) fn list(&mut self, values: impl IntoIterator<Item = Part<'a>>) -> &mut Self {
        let length = self.sql(["("]).parts.len();
        self.parts.extend(values);
        self.sql([if self.parts.len() == length { "NULL)" } else { ")" }])
    }

    pub(crate) fn run(self, connection: &mut Connection) -> QueryResult<()> {
        on_either!(connection, db => self.execute(db)).map(drop)
    }
}

/// Where many rows go.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub(crate) table: &'a str,
    pub(crate) columns: &'a [&'a str],
    /// The `ON CONFLICT` clause, if there is one.
    pub(crate) on_conflict: &'a str,
}

impl<'a> Target<'a> {
    pub(crate) fn on_conflict(self, clause: &'a str) -> Self {
        Self { on_conflict: clause, ..self }
    }
}

/// The [`Target`] for some columns of a `table!`, so that none can be misspelt.
macro_rules! target {
    ($table:ident: $($column:ident),+) => {
        $crate::statement::Target {
            table: stringify!($table),
            columns: &[$(<$table::$column as diesel::Column>::NAME),+],
            on_conflict: "",
        }
    };
}

pub(crate) use target;

/// Inserts `rows`, of which `values` gives a value for each of the target's columns.
pub(crate) fn insert<'a, T, V: IntoIterator<Item = Part<'a>>>(
    connection: &mut Connection,
    Target { table, columns, on_conflict }: Target<'_>,
    rows: &'a [T],
    values: impl Fn(&'a T) -> V,
) -> QueryResult<()> {
    // SQLite otherwise copies each page that a statement changes, to be able to undo that statement
    // alone, as it still does in a table with a foreign key. A failure undoes its whole transaction anyway.
    let verb = match connection {
        Connection::Sqlite(_) => "INSERT OR FAIL",
        Connection::Postgres(_) => "INSERT",
    };
    let mut cells = Vec::with_capacity(rows.len().min(BATCH) * columns.len());
    for batch in rows.chunks(BATCH) {
        cells.clear();
        batch.iter().for_each(|row| cells.extend(values(row)));
        let rows = || cells.chunks(columns.len());
        // Binding a null costs as much as binding a value, and most columns are null throughout.
        let used: Vec<_> =
            (0..columns.len()).filter(|&at| rows().any(|row| !row[at].is_null())).collect();
        let names: Vec<_> = used.iter().map(|&at| columns[at]).collect();
        let start = format!("{verb} INTO {table} (\"{}\") VALUES ", names.join("\", \""));
        let mut statement = Statement::new([1, BATCH].contains(&batch.len()));
        statement.parts.reserve(batch.len() * (used.len() + 3));
        for (at, row) in rows().enumerate() {
            statement
                .sql([if at == 0 { &start } else { "," }])
                .list(used.iter().map(|&at| row[at]));
        }
        if !on_conflict.is_empty() {
            statement.sql([" ON CONFLICT ", on_conflict]);
        }
        statement.run(connection)?;
    }
    Ok(())
}

macro_rules! for_backends {
    ($($backend:ty),*) => {$(
        impl QueryFragment<$backend> for Statement<'_> {
            fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, $backend>) -> QueryResult<()> {
                if !self.recurs {
                    out.unsafe_to_cache_prepared();
                }
                let mut follows_value = false;
                self.parts.iter().try_for_each(|part| {
                    let is_value = !matches!(part, Part::Sql(_));
                    if std::mem::replace(&mut follows_value, is_value) && is_value {
                        out.push_sql(",");
                    }
                    match part {
                        Part::Sql(sql) => {
                            out.push_sql(sql);
                            Ok(())
                        }
                        Part::Text(text) => out.push_bind_param::<Nullable<Text>, _>(text),
                        Part::Flag(flag) => out.push_bind_param::<Bool, _>(flag),
                        Part::Date(date) => out.push_bind_param::<Nullable<Date>, _>(date),
                        Part::Number(number) => out.push_bind_param::<Nullable<Integer>, _>(number),
                        Part::Bytes(bytes) => out.push_bind_param::<Binary, _>(bytes),
                        Part::Count(count) => out.push_bind_param::<BigInt, _>(count),
                    }
                })
            }
        }
    )*};
}

for_backends!(Sqlite, Pg);

impl QueryId for Statement<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Statement<'_> {
    type SqlType = Untyped;
}

impl<C> RunQueryDsl<C> for Statement<'_> {}
