//! What is published, held and rolled back: one state for all servers.
//!
//! None of it is a record, so changing it makes no revision. Those who change it take turns among
//! themselves, and on PostgreSQL do not wait for the registry's writer.

mod publications;
pub(crate) mod schema;
mod servers;

use std::ops::{Deref, DerefMut};

use chrono::NaiveDateTime;
use diesel::prelude::*;

pub use self::publications::Publication;
use self::schema::{publishing_holds, publishing_lists, publishing_state};
pub use self::servers::{AdminServer, SeenGateway};
use crate::connection::{Connection, on_either};
use crate::schema::revisions;
use crate::{Error, Reading, Writing};

/// What those who change publishing take turns by.
pub(crate) const LOCK: i64 = 0x7075_626c_6973;

/// A transaction that may change what is published. It reads its own changes.
#[derive(Debug)]
pub struct Publishing<'a>(pub(crate) Reading<'a>);

/// What the guard remembers.
#[derive(Debug, Clone, Default, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = publishing_state)]
pub struct State {
    /// It rises with each change to publishing, so a decision can be checked against what it rests on.
    pub version: i64,
    /// The revision that was last published or held. `None` asks for another look.
    pub weighed_revision: Option<i64>,
    /// The rank of the last export that a person vouched for. Losses before it no longer count.
    pub confirmed_rank: i64,
    /// The second part of that rank.
    pub confirmed_count: i64,
    /// The most sites that one change can take access from without a hold.
    pub tolerated_sites: Option<i64>,
    /// When the registry was found to have gone back, in UTC, until it is published again.
    pub restored_at: Option<NaiveDateTime>,
    /// The revision of a gateway that has a later export than the registry knows.
    pub gateway_revision: Option<i64>,
    /// The number of a publication that staff have asked to go back to.
    pub rollback_to: Option<i64>,
}

/// One stop of publishing, from its start until it is confirmed or its cause is undone.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = publishing_holds)]
pub struct Hold {
    /// It stays the same for as long as the hold lasts, and no other hold has it.
    pub id: String,
    /// When it began, in UTC.
    pub since: NaiveDateTime,
    /// It counts from 1, and rises whenever there is more to confirm.
    pub round: i64,
    /// Why publishing has stopped, as a sentence with no capital or full stop.
    pub cause: String,
    /// How many sites would lose access.
    pub losing: i64,
    /// Whether staff have confirmed it, so that it is about to end.
    pub is_confirmed: bool,
}

impl Hold {
    /// What staff send to confirm it as it is now.
    pub fn token(&self) -> String {
        format!("{}-{}", self.id, self.round)
    }
}

impl Reading<'_> {
    /// What the guard remembers.
    pub fn publishing_state(&mut self) -> Result<State, Error> {
        let state = on_either!(self.connection, db => publishing_state::table.first(db).optional());
        Ok(state?.unwrap_or_default())
    }

    /// The hold that keeps changes from gateways, if there is one.
    pub fn publishing_hold(&mut self) -> Result<Option<Hold>, Error> {
        Ok(on_either!(self.connection, db => publishing_holds::table.first(db).optional())?)
    }

    /// One of the guard's lists; blank if there is none.
    pub fn publishing_list(&mut self, name: &str) -> Result<String, Error> {
        let query = publishing_lists::table.find(name).select(publishing_lists::content);
        Ok(on_either!(self.connection, db => query.first(db).optional())?.unwrap_or_default())
    }

    /// When the revision after `revision` was made, in UTC, if there is one.
    pub fn first_change_after(&mut self, revision: i64) -> Result<Option<NaiveDateTime>, Error> {
        let query = revisions::table.find(revision.saturating_add(1)).select(revisions::made_at);
        Ok(on_either!(self.connection, db => query.first(db).optional())?)
    }
}

impl Writing<'_> {
    /// Changes publishing as part of this transaction, once it has the turn to.
    pub fn publishing(&mut self) -> Result<Publishing<'_>, Error> {
        if let Connection::Postgres(db) = &mut *self.connection {
            db.take_lock(&format!("SELECT pg_advisory_xact_lock({LOCK})"))?;
        }
        Ok(Publishing(Reading::new(self.connection)))
    }

    /// Puts what a member of staff decided about publishing in the audit trail.
    pub fn audit_publishing(&mut self, subject: &str, decision: String) -> Result<(), Error> {
        let after = [("decision", decision)].into();
        self.audit_other("publications", subject, Some(Default::default()), Some(after))
    }
}

impl Publishing<'_> {
    /// Fails if this user of the database may only read.
    pub fn ensure_writable(&mut self) -> Result<(), Error> {
        let nothing = publishing_state::table.filter(publishing_state::version.lt(0));
        on_either!(self.connection, db => diesel::delete(nothing).execute(db))?;
        Ok(())
    }

    /// Stores `state` as the version after its own.
    pub fn set_state(&mut self, state: State) -> Result<(), Error> {
        let state = State { version: state.version + 1, ..state };
        on_either!(self.connection, db => {
            diesel::delete(publishing_state::table).execute(db)?;
            diesel::insert_into(publishing_state::table).values(&state).execute(db)?;
        });
        Ok(())
    }

    /// Starts, changes or with `None` ends the hold.
    pub fn set_hold(&mut self, hold: Option<&Hold>) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(publishing_holds::table).execute(db)?;
            if let Some(hold) = hold {
                diesel::insert_into(publishing_holds::table).values(hold).execute(db)?;
            }
        });
        Ok(())
    }

    /// Replaces one of the guard's lists.
    pub fn set_list(&mut self, name: &str, content: &str) -> Result<(), Error> {
        let row = (publishing_lists::name.eq(name), publishing_lists::content.eq(content));
        on_either!(self.connection, db => {
            diesel::delete(publishing_lists::table.find(name)).execute(db)?;
            diesel::insert_into(publishing_lists::table).values(row).execute(db)?;
        });
        Ok(())
    }
}

impl<'a> Deref for Publishing<'a> {
    type Target = Reading<'a>;

    fn deref(&self) -> &Reading<'a> {
        &self.0
    }
}

impl DerefMut for Publishing<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}
