//! The first answers to changes that callers may send again.

use diesel::prelude::*;

use crate::connection::on_either;
use crate::{Error, Reading, Writing};

diesel::table! {
    idempotency_keys (id) {
        id -> Text,
        request -> Text,
        answer -> Binary,
        expires_at -> BigInt,
    }
}

/// The answer to a change that was saved under an idempotency key.
#[derive(Debug, Queryable, Insertable)]
#[diesel(table_name = idempotency_keys)]
pub struct FirstAnswer {
    /// A hash of the caller and their key.
    pub id: String,
    /// A keyed hash of what was asked for.
    pub request: String,
    /// The answer, encrypted.
    pub answer: Vec<u8>,
    /// When the key is free again, in seconds since the Unix epoch.
    pub expires_at: i64,
}

impl Reading<'_> {
    /// The answer with this id, unless it has expired by the second `now`.
    pub fn first_answer(&mut self, id: &str, now: i64) -> Result<Option<FirstAnswer>, Error> {
        let found = idempotency_keys::table.find(id).filter(idempotency_keys::expires_at.gt(now));
        Ok(on_either!(self.connection, db => found.first(db).optional())?)
    }
}

impl Writing<'_> {
    /// Stores an answer, and clears away those that have expired by the second `now`.
    pub fn add_first_answer(&mut self, answer: &FirstAnswer, now: i64) -> Result<(), Error> {
        let expired = idempotency_keys::table.filter(idempotency_keys::expires_at.le(now));
        on_either!(self.connection, db => diesel::delete(expired).execute(db))?;
        let insert = diesel::insert_into(idempotency_keys::table).values(answer);
        Ok(on_either!(self.connection, db => insert.execute(db)).map(drop)?)
    }
}
