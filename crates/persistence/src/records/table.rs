//! How records are kept: a table for each kind, with `record_key`, a column for each field and, if
//! the kind is named, `sort_name`.

use chrono::NaiveDate;
use diesel::connection::{DefaultLoadingMode, LoadConnection};
use diesel::pg::Pg;
use diesel::result::Error::DeserializationError;
use diesel::row::Field as _;
use diesel::sql_types::{Bool, Date, Integer, Nullable, Text};
use diesel::sqlite::Sqlite;
use diesel::{QueryResult, RunQueryDsl, deserialize};
use sitepass_domain::{FieldType, Key, Kind, Record, Values};

use crate::connection::{BATCH, Connection, on_either};
use crate::statement::{self, DateText, Part, Statement, Target};

/// A record that the registry has a table for, which is every [`Record`].
pub trait Stored: Record {}

impl<R: Record> Stored for R {}

pub(crate) type Row = (Key, Values);

/// The type of a field's column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Storage {
    Text,
    Flag,
    Date,
    Number,
}

impl Storage {
    pub(crate) fn of(holds: FieldType) -> Self {
        match holds {
            FieldType::Flag => Self::Flag,
            FieldType::Date => Self::Date,
            FieldType::Number => Self::Number,
            FieldType::Text
            | FieldType::Note
            | FieldType::List
            | FieldType::Amount
            | FieldType::Choice(_)
            | FieldType::Reference(_)
            | FieldType::Secret
            | FieldType::Spelling => Self::Text,
        }
    }
}

/// Which rows to read.
#[derive(Debug, Default)]
pub(crate) struct Selection<'a> {
    /// Only these keys.
    pub(crate) keys: Option<&'a [&'a str]>,
    /// Only keys from the first, and below the second.
    pub(crate) between: Option<(String, String)>,
    /// Only keys above this one.
    pub(crate) after: Option<&'a str>,
    /// SQL expressions, each with the values of which it must have one.
    pub(crate) among: Vec<(String, Vec<&'a str>)>,
    /// SQL expressions, each with a pattern for `LIKE` that has the escape `!`.
    pub(crate) like: Vec<(String, String)>,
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

impl<'a> Selection<'a> {
    fn statement(&'a self, columns: &'a str, kind: Kind) -> Statement<'a> {
        let is_plain = self.among.is_empty()
            && self.like.is_empty()
            && self.conditions.is_empty()
            && self.order.is_none();
        let mut select = Statement::new(is_plain && self.keys.is_none_or(|keys| keys.len() == 1));
        select.sql(["SELECT ", columns, " FROM ", kind.as_str(), " WHERE TRUE"]);
        if let Some(keys) = self.keys {
            select.sql([" AND record_key IN "]).list(keys.iter().map(|&key| key.into()));
        }
        if let Some((from, below)) = &self.between {
            select
                .sql([" AND record_key >= "])
                .bind(&**from)
                .sql([" AND record_key < "])
                .bind(&**below);
        }
        if let Some(after) = self.after {
            select.sql([" AND record_key > "]).bind(after);
        }
        for (column, values) in &self.among {
            select.sql([" AND ", column, " IN "]).list(values.iter().map(|&value| value.into()));
        }
        for (text, pattern) in &self.like {
            select.sql([" AND ", text, " LIKE "]).bind(&**pattern).sql([" ESCAPE '!'"]);
        }
        for condition in &self.conditions {
            select.sql([" AND ", condition]);
        }
        select.sql([" ORDER BY ", self.order.as_deref().unwrap_or("record_key"), " LIMIT "]);
        select
            .bind(Part::Count(self.limit.unwrap_or(i64::MAX)))
            .sql([" OFFSET "])
            .bind(Part::Count(self.offset));
        select
    }
}

/// The columns that are written, starting with `record_key`.
fn columns(kind: Kind) -> Vec<&'static str> {
    let fields = kind.fields().iter().map(|field| field.name);
    ["record_key"].into_iter().chain(fields).chain(kind.is_named().then_some("sort_name")).collect()
}

fn quoted(columns: &[&str]) -> String {
    format!("\"{}\"", columns.join("\", \""))
}

/// A record as it is written: its row, and its `sort_name` if it has one.
pub(crate) struct Written(pub(crate) Row, Option<String>);

impl Written {
    pub(crate) fn new(key: Key, values: Values) -> Self {
        let name = values.kind().is_named().then(|| values.sort_name());
        Self((key, values), name)
    }

    fn cells(&self) -> impl Iterator<Item = Part<'_>> {
        let Self((key, values), name) = self;
        let fields = values.each().map(|(field, text)| match Storage::of(field.holds) {
            Storage::Flag => Part::Flag(!text.is_empty()),
            Storage::Date => Part::Date((!text.is_empty()).then_some(DateText(text))),
            Storage::Number => Part::Number(text.parse().ok()),
            Storage::Text => Part::Text(Some(text).filter(|text| !text.is_empty())),
        });
        std::iter::once(key.as_str().into()).chain(fields).chain(name.as_deref().map(Part::from))
    }
}

pub(crate) fn select(
    connection: &mut Connection,
    kind: Kind,
    which: &Selection<'_>,
) -> QueryResult<Vec<Row>> {
    let columns = quoted(&columns(kind)[..=kind.fields().len()]);
    let query = which.statement(&columns, kind);
    match connection {
        Connection::Sqlite(db) => LoadConnection::<DefaultLoadingMode>::load(db, query)?
            .map(|row| from_sqlite(&row?, kind).map_err(DeserializationError))
            .collect(),
        Connection::Postgres(db) => LoadConnection::<DefaultLoadingMode>::load(db, query)?
            .map(|row| from_postgres(&row?, kind).map_err(DeserializationError))
            .collect(),
    }
}

pub(crate) fn select_keys(
    connection: &mut Connection,
    kind: Kind,
    which: &Selection<'_>,
) -> QueryResult<Vec<Key>> {
    #[derive(diesel::QueryableByName)]
    struct Found {
        #[diesel(sql_type = Text)]
        record_key: String,
    }
    let found: Vec<Found> =
        on_either!(connection, db => which.statement("record_key", kind).load(db))?;
    Ok(found.into_iter().map(|found| found.record_key.into()).collect())
}

pub(crate) fn insert(connection: &mut Connection, kind: Kind, rows: &[Written]) -> QueryResult<()> {
    let target = Target { table: kind.as_str(), columns: &columns(kind), on_conflict: "" };
    statement::insert(connection, target, rows, Written::cells)
}

pub(crate) fn update(connection: &mut Connection, kind: Kind, row: &Written) -> QueryResult<()> {
    let (columns, mut update) = (quoted(&columns(kind)[1..]), Statement::new(true));
    update.sql(["UPDATE ", kind.as_str(), " SET (", &columns, ") = "]).list(row.cells().skip(1));
    update.sql([" WHERE record_key = "]).bind(row.0.0.as_str());
    update.run(connection)
}

pub(crate) fn delete(connection: &mut Connection, kind: Kind, rows: &[Row]) -> QueryResult<()> {
    let mut delete = Statement::new([1, BATCH].contains(&rows.len()));
    delete.sql(["DELETE FROM ", kind.as_str(), " WHERE record_key IN "]);
    delete.list(rows.iter().map(|(key, _)| key.as_str().into()));
    delete.run(connection)
}

fn from_sqlite<'a>(
    row: &impl diesel::row::Row<'a, Sqlite>,
    kind: Kind,
) -> deserialize::Result<Row> {
    let mut values = Values::blank(kind);
    for (field, at) in kind.fields().iter().zip(1..) {
        let cell = row.get::<usize>(at).ok_or(diesel::result::UnexpectedEndOfRow)?;
        let Some(mut value) = cell.value() else { continue };
        match Storage::of(field.holds) {
            Storage::Flag => values.set(field, if value.read_integer() == 0 { "" } else { "true" }),
            // Dates are stored as our own text, and SQLite gives numbers as text when asked.
            Storage::Text | Storage::Date | Storage::Number => values.set(field, value.read_text()),
        }
    }
    Ok((row.get_value::<Text, String, _>(0)?.into(), values))
}

fn from_postgres<'a>(row: &impl diesel::row::Row<'a, Pg>, kind: Kind) -> deserialize::Result<Row> {
    let mut values = Values::blank(kind);
    for (field, at) in kind.fields().iter().zip(1_usize..) {
        let text = match Storage::of(field.holds) {
            Storage::Flag => row.get_value::<Bool, bool, _>(at)?.then(|| "true".into()),
            Storage::Date => {
                row.get_value::<Nullable<Date>, Option<NaiveDate>, _>(at)?.map(|it| it.to_string())
            }
            Storage::Number => {
                row.get_value::<Nullable<Integer>, Option<i32>, _>(at)?.map(|it| it.to_string())
            }
            Storage::Text => row.get_value::<Nullable<Text>, Option<String>, _>(at)?,
        };
        values.set(field, text.unwrap_or_default());
    }
    Ok((row.get_value::<Text, String, _>(0)?.into(), values))
}
