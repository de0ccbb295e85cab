//! The index that finds a record by something other than its key.
//!
//! Each term starts with a letter that tells what it is: `u` a user name.

use diesel::prelude::*;
use sitepass_domain::{Key, Kind, Method, MethodKind, Values};

use crate::connection::{Connection, on_either};
use crate::schema::lookups;
use crate::table::insert_rows;
use crate::{Error, Reading};

#[derive(Insertable)]
#[diesel(table_name = lookups, treat_none_as_default_value = false)]
pub(crate) struct Lookup {
    kind: &'static str,
    term: String,
    record_key: String,
}

fn terms(values: &Values) -> Vec<String> {
    match (values.kind(), values.get("kind").parse::<MethodKind>()) {
        (Kind::Method, Ok(kind)) if kind.has_secret() => vec![format!("u{}", values.get("value"))],
        _ => Vec::new(),
    }
}

/// The index rows for one record.
pub(crate) fn rows(key: &Key, values: &Values) -> impl Iterator<Item = Lookup> {
    let kind = values.kind().as_str();
    terms(values).into_iter().map(move |term| Lookup { kind, term, record_key: key.to_string() })
}

pub(crate) fn insert(connection: &mut Connection, rows: &[Lookup]) -> QueryResult<()> {
    insert_rows!(connection, lookups::table, rows)
}

pub(crate) fn remove(connection: &mut Connection, key: &Key, values: &Values) -> QueryResult<()> {
    rows(key, values).try_for_each(|row| {
        let target = lookups::table.find((row.kind, &row.term, &row.record_key));
        on_either!(connection, db => diesel::delete(target).execute(db)).map(drop)
    })
}

impl Reading<'_> {
    /// The passwords and cookie passwords with this user name, given in lower case.
    pub fn methods_named(&mut self, user_name: &str) -> Result<Vec<Method>, Error> {
        let query = lookups::table
            .filter(lookups::kind.eq(Kind::Method.as_str()))
            .filter(lookups::term.eq(format!("u{user_name}")))
            .select(lookups::record_key);
        let keys: Vec<String> = on_either!(self.connection, db => query.load(db))?;
        Ok(self.get_all(keys.iter().map(String::as_str))?.into_values().collect())
    }
}
