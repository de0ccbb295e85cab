//! Outgoing messages: those that wait, and a trace of the rest for their caps and costs.

pub(crate) mod schema;

use std::ops::RangeInclusive;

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
    /// The id of what it is about, such as an account, among those of its topic; or blank.
    pub owner: String,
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
    /// The part of Sitepass that queued it.
    pub topic: String,
}

/// Which messages to read.
#[derive(Debug, Clone, Copy)]
pub enum Which<'a> {
    /// The one with this id.
    Id(&'a str),
    /// Those of a channel that are due by a second, the oldest first.
    Due(&'a str, i64),
    /// Those that wait, the newest first; with an id, only that owner's.
    Waiting(Option<&'a str>),
    /// Those that wait, and have expired by this second.
    Expired(i64),
    /// Those that were given up, the newest first.
    Failed,
    /// Those of a channel that were made after a second.
    Since(&'a str, i64),
}

impl Reading<'_> {
    /// Up to `limit` messages of any topic, after `offset` others.
    pub fn outbox(
        &mut self,
        which: Which<'_>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<Entry>, Error> {
        self.outbox_of(None, which, offset, limit)
    }

    /// The same, or only those of one topic.
    pub fn outbox_of(
        &mut self,
        topic: Option<&str>,
        which: Which<'_>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<Entry>, Error> {
        use outbox::columns as its;
        let page = outbox::table.offset(offset.into()).limit(limit.into());
        let page = page.order((its::created_at.desc(), its::id));
        let is_waiting = its::due_at.is_not_null();
        let has_failed = its::due_at.is_null().and(its::sent_at.is_null()).and(its::problem.ne(""));
        Ok(on_either!(self.connection, db => {
            let mut all = page.into_boxed();
            if let Some(topic) = topic {
                all = all.filter(its::topic.eq(topic));
            }
            match which {
                Which::Id(id) => all.filter(its::id.eq(id)),
                Which::Due(channel, now) => {
                    let due = all.filter(its::channel.eq(channel).and(its::due_at.le(now)));
                    due.order((its::due_at, its::id))
                }
                Which::Waiting(None) => all.filter(is_waiting),
                Which::Waiting(Some(owner)) => all.filter(is_waiting.and(its::owner.eq(owner))),
                Which::Expired(now) => all.filter(is_waiting.and(its::expires_at.le(now))),
                Which::Failed => all.filter(has_failed),
                Which::Since(channel, at) => {
                    all.filter(its::channel.eq(channel).and(its::created_at.gt(at)))
                }
            }
            .load(db)
        })?)
    }

    /// The cost of each message of a topic and a channel that was sent within these seconds.
    pub fn outbox_costs(
        &mut self,
        topic: &str,
        channel: &str,
        seconds: RangeInclusive<i64>,
    ) -> Result<Vec<i64>, Error> {
        let sent = outbox::table
            .filter(outbox::topic.eq(topic).and(outbox::channel.eq(channel)))
            .filter(outbox::sent_at.between(*seconds.start(), *seconds.end()));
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
