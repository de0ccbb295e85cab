//! The local accounts of readers who come through a sign-on network.

use diesel::prelude::*;

use super::Store;
use crate::Error;
use crate::connection::on_either;

diesel::table! {
    runtime_readers (id) {
        id -> Text,
        contents -> Text,
        expires_at -> BigInt,
    }
}

impl Store {
    /// Stores a reader, in place of any with this id.
    pub fn put_reader(&self, id: &str, contents: &str, expires_at: i64) -> Result<(), Error> {
        use runtime_readers::columns as its;
        let rest = (its::contents.eq(contents), its::expires_at.eq(expires_at));
        on_either!(self.connection()?, db => {
            diesel::insert_into(runtime_readers::table).values((its::id.eq(id), rest)).on_conflict(its::id).do_update().set(rest).execute(db)
        })?;
        Ok(())
    }

    /// The reader with this id.
    pub fn reader(&self, id: &str) -> Result<Option<String>, Error> {
        let query = runtime_readers::table.find(id).select(runtime_readers::contents);
        Ok(on_either!(self.connection()?, db => query.first(db)).optional()?)
    }
}
