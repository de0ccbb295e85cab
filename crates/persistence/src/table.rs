//! How a kind of record is kept in its table. [`record_table!`] writes the queries for each.

use chrono::NaiveDate;
use diesel::QueryResult;
use diesel::sql_types::{Bool, Date, Integer, Nullable, Text};
use sitepass_domain::{Key, Record, Values, words};

use crate::connection::Connection;

/// A record that the registry has a table for, which is every [`Record`].
pub trait Stored: Record + Table {}

impl<R: Record + Table> Stored for R {}

/// The queries on one table. Rows come and go as a key and the text of each field.
pub trait Table {
    fn select(connection: &mut Connection, which: &Selection<'_>) -> QueryResult<Vec<Row>>;
    fn insert(connection: &mut Connection, rows: &[Row]) -> QueryResult<()>;
    fn update(connection: &mut Connection, row: &Row) -> QueryResult<()>;
    fn delete(connection: &mut Connection, key: &Key) -> QueryResult<()>;
}

pub(crate) type Row = (Key, Values);

/// Which rows to read.
#[derive(Debug, Default)]
pub struct Selection<'a> {
    /// Only these keys.
    pub(crate) keys: Option<&'a [&'a str]>,
    /// Only keys from the first, and below the second.
    pub(crate) between: Option<(String, String)>,
    /// Only keys above this one.
    pub(crate) after: Option<&'a str>,
    /// SQL expressions, each with the values of which it must have one.
    pub(crate) among: Vec<(String, Vec<&'a str>)>,
    /// SQL conditions, which hold no text of a user's.
    pub(crate) conditions: Vec<String>,
    /// The SQL for their order, if it is not that of their keys.
    pub(crate) order: Option<String>,
    pub(crate) offset: i64,
    pub(crate) limit: Option<i64>,
}

impl Selection<'_> {
    /// The keys that start with all of `parts`.
    pub(crate) fn under(parts: &str) -> Self {
        // `}` is the character after `|`.
        Self { between: Some((format!("{parts}|"), format!("{parts}}}"))), ..Self::default() }
    }
}

/// The text for a column: its field's, or what is derived from the fields.
pub(crate) fn column_text(values: &Values, column: &str) -> String {
    match column {
        "sort_name" => {
            let name = Some(values.get("name")).filter(|name| !name.is_empty());
            let mut plain = words(name.unwrap_or(values.get("id"))).join(" ");
            plain.truncate(200);
            plain
        }
        field => values.get(field).to_owned(),
    }
}

/// Converts between a field's text and the value of a column of this SQL type.
pub trait Cell {
    type Value;
    fn from_text(text: String) -> Self::Value;
    fn into_text(value: Self::Value) -> String;
}

macro_rules! cells {
    ($($sql:ty => $value:ty, $from_text:expr, $into_text:expr;)*) => {$(
        impl Cell for $sql {
            type Value = $value;

            fn from_text(text: String) -> $value {
                $from_text(text)
            }

            fn into_text(value: $value) -> String {
                $into_text(value)
            }
        }
    )*};
}

fn parsed<T: std::str::FromStr>(text: String) -> Option<T> {
    text.parse().ok()
}

fn shown(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

cells! {
    Text => String, String::from, String::from;
    Nullable<Text> => Option<String>,
        |text: String| (!text.is_empty()).then_some(text), Option::unwrap_or_default;
    Bool => bool, |text: String| !text.is_empty(), |flag: bool| shown(flag.then_some(true));
    Date => NaiveDate, |text| parsed(text).unwrap_or_default(), |date| shown(Some(date));
    Nullable<Date> => Option<NaiveDate>, parsed, shown;
    Nullable<Integer> => Option<i32>, parsed, shown;
}

/// Declares the table of a record, with a column named after each field, and implements [`Table`].
macro_rules! record_table {
    ($record:ident in $table:ident { $($column:ident -> $sql:ident $(<$inner:ident>)?,)* }) => {
        diesel::table! {
            $table (record_key) {
                record_key -> Text,
                $($column -> $sql $(<$inner>)?,)*
            }
        }

        const _: () = {
            use diesel::dsl::sql;
            use diesel::prelude::*;
            use diesel::sql_types::*;
            use sitepass_domain::{Key, Record, Values, $record};
            use $crate::connection::{Connection, on_either};
            use $crate::table::{Cell, Row, Selection, Table, column_text};

            #[derive(Queryable, Insertable, AsChangeset)]
            #[diesel(table_name = $table, primary_key(record_key))]
            #[diesel(treat_none_as_default_value = false, treat_none_as_null = true)]
            struct Columns {
                record_key: String,
                $($column: <$sql $(<$inner>)? as Cell>::Value,)*
            }

            impl Columns {
                fn of((key, values): &Row) -> Self {
                    Self {
                        record_key: key.to_string(),
                        $($column: <$sql $(<$inner>)?>::from_text(
                            column_text(values, stringify!($column).trim_start_matches("r#")),
                        ),)*
                    }
                }

                fn into_row(self) -> Row {
                    let mut values = Values::new($record::KIND);
                    $(values.set(
                        stringify!($column).trim_start_matches("r#"),
                        <$sql $(<$inner>)?>::into_text(self.$column),
                    );)*
                    (self.record_key.into(), values)
                }
            }

            impl Table for $record {
                fn select(
                    connection: &mut Connection,
                    which: &Selection<'_>,
                ) -> QueryResult<Vec<Row>> {
                    let key = $table::record_key;
                    let found: Vec<Columns> = on_either!(connection, db => {
                        let mut query = $table::table.order(key).into_boxed();
                        if let Some(keys) = which.keys {
                            query = query.filter(key.eq_any(keys));
                        }
                        if let Some((from, below)) = &which.between {
                            query = query.filter(key.ge(from).and(key.lt(below)));
                        }
                        if let Some(after) = which.after {
                            query = query.filter(key.gt(after));
                        }
                        for (column, values) in &which.among {
                            query = query.filter(sql::<Text>(column).eq_any(values));
                        }
                        for condition in &which.conditions {
                            query = query.filter(sql::<Bool>(condition));
                        }
                        if let Some(order) = &which.order {
                            query = query.order(sql::<Text>(order));
                        }
                        query.limit(which.limit.unwrap_or(i64::MAX)).offset(which.offset).load(db)
                    })?;
                    Ok(found.into_iter().map(Columns::into_row).collect())
                }

                fn insert(connection: &mut Connection, rows: &[Row]) -> QueryResult<()> {
                    let rows: Vec<_> = rows.iter().map(Columns::of).collect();
                    $crate::table::insert_rows!(connection, $table::table, &rows)
                }

                fn update(connection: &mut Connection, row: &Row) -> QueryResult<()> {
                    let target = $table::table.find(row.0.as_str());
                    let update = diesel::update(target).set(Columns::of(row));
                    on_either!(connection, db => update.execute(db)).map(drop)
                }

                fn delete(connection: &mut Connection, key: &Key) -> QueryResult<()> {
                    let delete = diesel::delete($table::table.find(key.as_str()));
                    on_either!(connection, db => delete.execute(db)).map(drop)
                }
            }
        };
    };
}

/// Inserts a slice of rows the way each database is quickest: SQLite reuses one prepared
/// statement, and PostgreSQL takes a batch in one round trip.
macro_rules! insert_rows {
    ($connection:expr, $table:expr, $rows:expr) => {
        match &mut *$connection {
            $crate::connection::Connection::Sqlite(db) => $rows
                .iter()
                .try_for_each(|row| diesel::insert_into($table).values(row).execute(db).map(drop)),
            $crate::connection::Connection::Postgres(db) => {
                $rows.chunks($crate::connection::BATCH).try_for_each(|batch| {
                    diesel::insert_into($table).values(batch).execute(db).map(drop)
                })
            }
        }
    };
}

pub(crate) use {insert_rows, record_table};
