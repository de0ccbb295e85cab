//! Individuals' accounts and their tokens. None of it is a revision, so all of it can be erased.
//!
//! Times are seconds since the Unix epoch. The contents are `sitepass-identity`'s.

pub(crate) mod schema;
mod sign_ins;

use diesel::connection::SimpleConnection;
use diesel::prelude::*;

use self::schema::{individual_marks, individual_tokens, individuals};
use crate::connection::{Connection, on_either};
use crate::{Error, Reading, Writing};

pub use sign_ins::{Link, SignIn, SignInFilter};

/// An account, with what it is found by.
#[derive(Debug, Clone, Insertable, AsChangeset)]
#[diesel(table_name = individuals, treat_none_as_null = true)]
pub struct Row {
    /// Its id.
    pub id: String,
    /// Its e-mail address, until it is erased.
    pub email: Option<String>,
    /// What staff's searches look in.
    pub search: String,
    /// The same for all who give one postal address.
    pub dwelling: Option<String>,
    /// Whether it waits for staff.
    pub in_review: bool,
    /// Whether a network's hub has yet to learn of a change.
    pub unpublished: bool,
    /// When a timed job next has to look at it.
    pub due_at: Option<i64>,
    /// All of it.
    pub contents: String,
}

/// Which accounts to read.
#[derive(Debug, Clone, Copy)]
pub enum Which<'a> {
    /// The one with this id.
    Id(&'a str),
    /// The one with this e-mail address.
    Email(&'a str),
    /// Those at this dwelling.
    Dwelling(&'a str),
    /// Those that are not erased and have this text, and with `true` that wait for staff.
    Search(&'a str, bool),
    /// Those that a timed job has to look at by this second.
    Due(i64),
    /// Those with a change that a network's hub has yet to learn of.
    Unpublished,
    /// Those whose ids are greater than this, erased ones too.
    After(&'a str),
}

impl Reading<'_> {
    /// The contents of up to `limit` accounts, after `offset` others.
    pub fn individuals(
        &mut self,
        which: Which<'_>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<String>, Error> {
        use individuals::columns as its;
        Ok(on_either!(self.connection, db => {
            let all = individuals::table.select(its::contents).offset(offset.into()).limit(limit.into()).into_boxed();
            match which {
                Which::Id(id) => all.filter(its::id.eq(id)),
                Which::Email(email) => all.filter(its::email.eq(email)),
                Which::Dwelling(mark) => all.filter(its::dwelling.eq(mark)),
                Which::Due(now) => all.filter(its::due_at.le(now)),
                Which::Unpublished => all.filter(its::unpublished.eq(true)),
                Which::After(id) => all.filter(its::id.gt(id)).order(its::id),
                Which::Search(text, in_review) => all
                    .filter(its::email.is_not_null().and(its::in_review.eq_any([true, in_review])))
                    .filter(its::search.like(crate::records::audit::containing(text)).escape('!'))
                    .order(its::email),
            }
            .load(db)
        })?)
    }

    /// Whose a token is and what it holds, if it is good at the second `now`.
    pub fn individual_token(
        &mut self,
        hash: &str,
        now: i64,
    ) -> Result<Option<(String, String)>, Error> {
        use individual_tokens::columns as its;
        let query = individual_tokens::table.find(hash).filter(its::expires_at.gt(now));
        Ok(on_either!(self.connection, db => query.select((its::individual_id, its::contents)).first(db)).optional()?)
    }

    /// Why any of these marks are kept.
    pub fn mark_reasons(&mut self, marks: &[String]) -> Result<Vec<String>, Error> {
        let query = individual_marks::table.filter(individual_marks::mark.eq_any(marks));
        Ok(on_either!(self.connection, db => query.select(individual_marks::reason).load(db))?)
    }
}

impl Writing<'_> {
    /// Stores an account, in place of any with its id.
    pub fn put_individual(&mut self, row: &Row) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::insert_into(individuals::table).values(row).on_conflict(individuals::id).do_update().set(row).execute(db)
        })?;
        Ok(())
    }

    /// Audits what staff did to an account. `fields` must hold nothing personal.
    pub fn audit_individual(
        &mut self,
        id: &str,
        fields: &[(&'static str, &str)],
    ) -> Result<(), Error> {
        let after = fields.iter().map(|&(name, text)| (name, text.to_owned())).collect();
        self.audit_other("individuals", id, Some(Default::default()), Some(after))
    }

    /// Stores a token.
    pub fn add_individual_token(
        &mut self,
        hash: &str,
        id: &str,
        contents: &str,
        expires_at: i64,
    ) -> Result<(), Error> {
        use individual_tokens::columns as its;
        let row = (
            its::hash.eq(hash),
            its::individual_id.eq(id),
            its::contents.eq(contents),
            its::expires_at.eq(expires_at),
        );
        Ok(on_either!(self.connection, db => diesel::insert_into(individual_tokens::table).values(row).execute(db)).map(drop)?)
    }

    /// Removes the token with this hash, or all of the individual with this id.
    pub fn remove_individual_tokens(&mut self, hash_or_id: &str) -> Result<(), Error> {
        use individual_tokens::columns as its;
        let own = individual_tokens::table
            .filter(its::hash.eq(hash_or_id).or(its::individual_id.eq(hash_or_id)));
        Ok(on_either!(self.connection, db => diesel::delete(own).execute(db)).map(drop)?)
    }

    /// Removes the tokens that have expired by the second `now`.
    pub fn remove_expired_tokens(&mut self, now: i64) -> Result<(), Error> {
        self.overwrite_what_is_removed()?;
        let expired = individual_tokens::table.filter(individual_tokens::expires_at.le(now));
        Ok(on_either!(self.connection, db => diesel::delete(expired).execute(db)).map(drop)?)
    }

    /// Keeps `marks` for a reason.
    pub fn add_marks(&mut self, marks: &[String], reason: &str) -> Result<(), Error> {
        use individual_marks::columns as its;
        for mark in marks {
            let insert = diesel::insert_into(individual_marks::table)
                .values((its::mark.eq(mark), its::reason.eq(reason)));
            on_either!(self.connection, db => insert.on_conflict_do_nothing().execute(db))?;
        }
        Ok(())
    }

    /// Removes those that are kept for this reason.
    pub fn remove_marks(&mut self, reason: &str) -> Result<(), Error> {
        let own = individual_marks::table.filter(individual_marks::reason.eq(reason));
        Ok(on_either!(self.connection, db => diesel::delete(own).execute(db)).map(drop)?)
    }

    /// SQLite would otherwise leave what this connection erases in its free pages.
    pub fn overwrite_what_is_removed(&mut self) -> Result<(), Error> {
        if let Connection::Sqlite(db) = &mut *self.connection {
            db.batch_execute("PRAGMA secure_delete = ON")?;
        }
        Ok(())
    }
}
