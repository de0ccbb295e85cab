//! Sessions that have ended, so that a copy of a cookie ends with them.

use diesel::prelude::*;

use super::Store;
use crate::Error;
use crate::connection::on_either;

diesel::table! {
    runtime_sign_outs (session) {
        session -> Text,
        signed_out_at -> BigInt,
        expires_at -> BigInt,
    }
}

impl Store {
    /// Notes that a session has ended, and frees its seats.
    pub fn sign_out(&self, session: &str, now: i64, expires_at: i64) -> Result<(), Error> {
        use runtime_sign_outs::columns as to;
        let row =
            (to::session.eq(session), to::signed_out_at.eq(now), to::expires_at.eq(expires_at));
        on_either!(self.connection()?, db => {
            diesel::insert_into(runtime_sign_outs::table).values(row).on_conflict_do_nothing().execute(db)
        })?;
        self.remove_sign_in(session)?;
        self.free_seats(session)
    }

    /// The sessions that ended at `since` or later, each with the time after which it is void anyway.
    pub fn sign_outs(&self, since: i64) -> Result<Vec<(String, i64)>, Error> {
        use self::runtime_sign_outs::dsl::*;
        let query = runtime_sign_outs.filter(signed_out_at.ge(since)).select((session, expires_at));
        Ok(on_either!(self.connection()?, db => query.load(db))?)
    }
}
