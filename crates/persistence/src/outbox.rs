//! E-mails, letters and texts: those that wait, and a trace of the rest for their caps and costs.

mod schema;

use diesel::prelude::*;

use self::schema::outbox;
use crate::connection::on_either;
use crate::{Error, Reading, Writing};

/// One message. Times are seconds since the Unix epoch.
#[derive(Clone, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = outbox, treat_none_as_null = true)]
pub struct Entry {
    /// Its id.
    pub id: String,
    /// How it goes.
    pub channel: String,
    /// The account that it is for; blank if there is none yet.
    pub individual_id: String,
    /// A keyed hash of where it goes.
    pub recipient_mark: String,
    /// When it was made.
    pub created_at: i64,
    /// When it is next tried; `None` once it is sent or given up.
    pub due_at: Option<i64>,
    /// When it is of no more use.
    pub expires_at: i64,
    /// When it was sent.
    pub sent_at: Option<i64>,
    /// How often that was tried.
    pub tries: i32,
    /// Why it last failed, or blank.
    pub problem: String,
    /// What sending it costs, in minor units.
    pub cost: i64,
    /// All that it says and to whom, while it waits.
    pub contents: String,
}

/// Which messages to read.
#[derive(Debug, Clone, Copy)]
pub enum Which<'a> {
    /// The one with this id.
    Id(&'a str),
    /// Those of a channel that are due by a second, the oldest first.
    Due(&'a str, i64),
    /// Those that wait, the newest first; with an id, only that individual's.
    Waiting(Option<&'a str>),
    /// Those that wait, and have expired by this second.
    Expired(i64),
    /// Those that were given up, the newest first.
    Failed,
    /// Those of a channel that were made after a second.
    Since(&'a str, i64),
}

impl Reading<'_> {
    /// Up to `limit` messages, after `offset` others.
    pub fn outbox(
        &mut self,
        which: Which<'_>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<Entry>, Error> {
        use outbox::columns as its;
        Ok(on_either!(self.connection, db => {
            let all = outbox::table.offset(offset.into()).limit(limit.into()).order((its::created_at.desc(), its::id)).into_boxed();
            match which {
                Which::Id(id) => all.filter(its::id.eq(id)),
                Which::Due(channel, now) => all.filter(its::channel.eq(channel).and(its::due_at.le(now))).order(its::due_at),
                Which::Waiting(None) => all.filter(its::due_at.is_not_null()),
                Which::Waiting(Some(id)) => all.filter(its::due_at.is_not_null().and(its::individual_id.eq(id))),
                Which::Expired(now) => all.filter(its::due_at.is_not_null().and(its::expires_at.le(now))),
                Which::Failed => all.filter(its::due_at.is_null().and(its::sent_at.is_null()).and(its::problem.ne(""))),
                Which::Since(channel, at) => all.filter(its::channel.eq(channel).and(its::created_at.gt(at))),
            }
            .load(db)
        })?)
    }

    /// What each message of a channel cost that was sent from one second to another.
    pub fn outbox_costs(&mut self, channel: &str, from: i64, to: i64) -> Result<Vec<i64>, Error> {
        let sent = outbox::table
            .filter(outbox::channel.eq(channel).and(outbox::sent_at.between(from, to)));
        Ok(on_either!(self.connection, db => sent.select(outbox::cost).load(db))?)
    }
}

impl Writing<'_> {
    /// Stores a message, in place of any with its id.
    pub fn put_in_outbox(&mut self, entry: &Entry) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::insert_into(outbox::table).values(entry).on_conflict(outbox::id).do_update().set(entry).execute(db)
        })?;
        Ok(())
    }
}

impl std::fmt::Debug for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Entry").field("id", &self.id).finish_non_exhaustive()
    }
}
