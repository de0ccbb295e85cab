//! Files that staff are importing, so that any admin server can go on with one.

use diesel::prelude::*;

use super::Peers;
use crate::Error;
use crate::connection::{Connection, on_either};

diesel::table! {
    upload_parts (id, part) {
        id -> Text,
        part -> Text,
        version -> BigInt,
        contents -> Binary,
        expires_at -> BigInt,
    }
}

/// The most uploads that are kept. Another pushes out the oldest.
const COUNT_LIMIT: usize = 16;

/// The file of an upload, or something that is known of it.
#[derive(Debug, Queryable, Insertable)]
#[diesel(table_name = upload_parts)]
pub struct UploadPart {
    /// A hash of the upload's id.
    pub id: String,
    /// Which part it is.
    pub part: String,
    /// Another at each change.
    pub version: i64,
    /// Its contents, encrypted.
    pub contents: Vec<u8>,
    /// When the upload ends. All its parts have the same.
    pub expires_at: i64,
}

impl Peers {
    /// Whether the database is one for several admin servers. On SQLite, a write would wait for any import.
    pub fn shares_uploads(&self) -> bool {
        matches!(*self.connection, Connection::Postgres(_))
    }

    /// A part of an upload that has not ended.
    pub fn upload_part(
        &mut self,
        id: &str,
        part: &str,
        now: i64,
    ) -> Result<Option<UploadPart>, Error> {
        let found = upload_parts::table.find((id, part)).filter(upload_parts::expires_at.gt(now));
        Ok(on_either!(self.connection, db => found.first::<UploadPart>(db).optional())?)
    }

    /// Stores a part, unless it is there with another version than `expected`. Tells whether it did.
    pub fn put_upload_part(
        &mut self,
        new: &UploadPart,
        expected: Option<i64>,
    ) -> Result<bool, Error> {
        use upload_parts::columns::{contents, version};
        let [lowest, highest] = expected.map_or([i64::MIN, i64::MAX], |it| [it, it]);
        let old =
            upload_parts::table.find((&new.id, &new.part)).filter(version.between(lowest, highest));
        let change = (version.eq(new.version), contents.eq(&new.contents));
        Ok(on_either!(self.connection, db => {
            diesel::update(old).set(change).execute(db)? == 1
                || diesel::insert_into(upload_parts::table).values(new).on_conflict_do_nothing().execute(db)? == 1
        }))
    }

    /// Erases the uploads that have ended, and the oldest of too many.
    pub fn erase_old_uploads(&mut self, now: i64) -> Result<(), Error> {
        use upload_parts::columns::{expires_at, id};
        let all = upload_parts::table.select((id, expires_at)).order((expires_at.desc(), id));
        let mut all: Vec<(String, i64)> = on_either!(self.connection, db => all.load(db))?;
        all.dedup();
        let old =
            all.into_iter().enumerate().filter(|(rank, it)| *rank >= COUNT_LIMIT || it.1 <= now);
        let old = Vec::from_iter(old.map(|(_, it)| it.0));
        if !old.is_empty() {
            let old = upload_parts::table.filter(id.eq_any(old));
            on_either!(self.connection, db => diesel::delete(old).execute(db))?;
        }
        Ok(())
    }
}
