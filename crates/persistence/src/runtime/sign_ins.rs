//! Sessions' sign-ins at providers, so that either side can end them.

use diesel::prelude::*;

use super::Store;
use crate::Error;
use crate::connection::on_either;

diesel::table! {
    runtime_sign_ins (session) {
        session -> Text,
        subject -> Text,
        contents -> Text,
        expires_at -> BigInt,
    }
}

/// The most sessions of one user that a logout ends.
const SESSION_LIMIT: i64 = 1_000;

/// One session's sign-in.
#[derive(Debug, Clone, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = runtime_sign_ins, primary_key(session))]
pub struct SignIn {
    /// The session.
    pub session: String,
    /// A hash of the name that the provider has for its user.
    pub subject: String,
    /// What the gateway keeps of it.
    pub contents: String,
    /// When it ends.
    pub expires_at: i64,
}

impl Store {
    /// Stores a sign-in, in place of any other of its session.
    pub fn put_sign_in(&self, sign_in: &SignIn) -> Result<(), Error> {
        on_either!(self.connection()?, db => {
            let insert = diesel::insert_into(runtime_sign_ins::table).values(sign_in);
            insert.on_conflict(runtime_sign_ins::session).do_update().set(sign_in).execute(db)
        })?;
        Ok(())
    }

    /// The sign-in of a session.
    pub fn sign_in_of(&self, session: &str) -> Result<Option<SignIn>, Error> {
        Ok(on_either!(self.connection()?, db => runtime_sign_ins::table.find(session).first(db))
            .optional()?)
    }

    /// The sign-ins of a subject, the latest first.
    pub fn sign_ins_by(&self, subject: &str) -> Result<Vec<SignIn>, Error> {
        let own = runtime_sign_ins::table.filter(runtime_sign_ins::subject.eq(subject));
        let query = own.order(runtime_sign_ins::expires_at.desc()).limit(SESSION_LIMIT);
        Ok(on_either!(self.connection()?, db => query.load(db))?)
    }

    pub(super) fn remove_sign_in(&self, session: &str) -> Result<(), Error> {
        on_either!(self.connection()?, db => diesel::delete(runtime_sign_ins::table.find(session)).execute(db))?;
        Ok(())
    }
}
