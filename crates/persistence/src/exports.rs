//! The last export to each folder, so that staff can see whether their changes have gone out.

use chrono::NaiveDateTime;
use diesel::prelude::*;

use crate::connection::on_either;
use crate::publishing::Publishing;
use crate::schema::exports;
use crate::{Error, Reading};

/// One export.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = exports)]
pub struct Export {
    /// Where it was published.
    pub folder: String,
    /// The revision that it holds.
    pub revision: i64,
    /// When, in UTC.
    pub made_at: NaiveDateTime,
}

impl Reading<'_> {
    /// The last export to each of the five folders most lately exported to, newest first.
    pub fn exports(&mut self) -> Result<Vec<Export>, Error> {
        let query = exports::table.order((exports::made_at.desc(), exports::folder)).limit(5);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }
}

impl Publishing<'_> {
    /// Notes an export. It is no revision, or every export would call for another.
    pub fn note_export(&mut self, export: &Export) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(exports::table.find(&export.folder)).execute(db)?;
            diesel::insert_into(exports::table).values(export).execute(db)?;
        });
        Ok(())
    }
}
