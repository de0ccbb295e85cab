//! How records are kept: a table for each kind, with `record_key`, a column for each field and, if
//! the kind is named, `sort_name`.

use std::marker::PhantomData;

use chrono::NaiveDate;
use diesel::deserialize::{self, FromSqlRow};
use diesel::pg::Pg;
use diesel::row::Field as _;
use diesel::sql_types::{Bool, Date, Integer, Nullable, Text, Untyped};
use diesel::sqlite::Sqlite;
use diesel::{QueryResult, RunQueryDsl};
use sitepass_domain::{Day, Field, FieldType, Key, Kind, Record, Values, words};

use crate::connection::{Connection, on_either};
use crate::statement::{self, Part, Statement};

/// A record that the registry has a table for, which is every [`Record`].
pub trait Stored: Record {}

impl<R: Record> Stored for R {}

pub(crate) type Row = (Key, Values);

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
        let is_plain = self.among.is_empty() && self.conditions.is_empty() && self.order.is_none();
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

/// A name without case or accents; or the id, where there is no name.
pub(crate) fn sort_name(values: &Values) -> String {
    let name = Some(values.get("name")).filter(|name| !name.is_empty());
    let mut plain = words(name.unwrap_or(values.get("id"))).join(" ");
    plain.truncate(200);
    plain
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
        let name = values.kind().is_named().then(|| sort_name(&values));
        Self((key, values), name)
    }

    fn cells(&self) -> impl Iterator<Item = Part<'_>> {
        let Self((key, values), name) = self;
        let fields = values.each().map(|(field, text)| match field.holds {
            FieldType::Flag => Part::Flag(!text.is_empty()),
            FieldType::Date => {
                Part::Date((!text.is_empty()).then(|| text.parse().map(Day::date).ok()).flatten())
            }
            FieldType::Number => Part::Number(text.parse().ok()),
            _ => Part::Text(Some(text).filter(|text| !text.is_empty())),
        });
        std::iter::once(key.as_str().into()).chain(fields).chain(name.as_deref().map(Part::from))
    }
}

pub(crate) fn select<R: Record>(
    connection: &mut Connection,
    which: &Selection<'_>,
) -> QueryResult<Vec<Row>> {
    let columns = quoted(&columns(R::KIND)[..=R::FIELDS.len()]);
    let found: Vec<Loaded<R>> =
        on_either!(connection, db => which.statement(&columns, R::KIND).load(db))?;
    Ok(found.into_iter().map(|loaded| loaded.0).collect())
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
    statement::insert(connection, (kind.as_str(), &columns(kind), ""), rows, Written::cells)
}

pub(crate) fn update(connection: &mut Connection, kind: Kind, row: &Written) -> QueryResult<()> {
    let (columns, mut update) = (quoted(&columns(kind)[1..]), Statement::new(true));
    update.sql(["UPDATE ", kind.as_str(), " SET (", &columns, ") = "]).list(row.cells().skip(1));
    update.sql([" WHERE record_key = "]).bind(row.0.0.as_str());
    update.run(connection)
}

pub(crate) fn delete(connection: &mut Connection, kind: Kind, key: &Key) -> QueryResult<()> {
    let mut delete = Statement::new(true);
    delete.sql(["DELETE FROM ", kind.as_str(), " WHERE record_key = "]).bind(key.as_str());
    delete.run(connection)
}

struct Loaded<R>(Row, PhantomData<R>);

impl<R: Record> FromSqlRow<Untyped, Sqlite> for Loaded<R> {
    fn build_from_row<'a>(row: &impl diesel::row::Row<'a, Sqlite>) -> deserialize::Result<Self> {
        let mut values = Values::new(R::KIND);
        for (at, field) in R::FIELDS.iter().enumerate() {
            let cell = row.get(at + 1).ok_or(diesel::result::UnexpectedEndOfRow)?;
            // Dates are stored as our own text, and SQLite gives numbers as text when asked.
            match (cell.value(), field.holds) {
                (None, _) => values.set_at(at, ""),
                (Some(mut flag), FieldType::Flag) => {
                    values.set_at(at, if flag.read_integer() == 0 { "" } else { "true" })
                }
                (Some(mut text), _) => values.set_at(at, text.read_text()),
            }
        }
        Ok(Self((row.get_value::<Text, String, _>(0)?.into(), values), PhantomData))
    }
}

impl<R: Record> FromSqlRow<Untyped, Pg> for Loaded<R> {
    fn build_from_row<'a>(row: &impl diesel::row::Row<'a, Pg>) -> deserialize::Result<Self> {
        let mut values = Values::new(R::KIND);
        for (at, Field { holds, .. }) in R::FIELDS.iter().enumerate() {
            let text = match holds {
                FieldType::Flag => row.get_value::<Bool, bool, _>(at + 1)?.then(|| "true".into()),
                FieldType::Date => row
                    .get_value::<Nullable<Date>, Option<NaiveDate>, _>(at + 1)?
                    .map(|it| it.to_string()),
                FieldType::Number => row
                    .get_value::<Nullable<Integer>, Option<i32>, _>(at + 1)?
                    .map(|it| it.to_string()),
                _ => row.get_value::<Nullable<Text>, Option<String>, _>(at + 1)?,
            };
            values.set_at(at, &text.unwrap_or_default());
        }
        Ok(Self((row.get_value::<Text, String, _>(0)?.into(), values), PhantomData))
    }
}
