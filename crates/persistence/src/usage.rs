//! Usage: events until they are erased, and counts for good. None of it is audited, or a revision.
//!
//! Days and hours count from 1970 on the platform's clock. The bytes are `sitepass-stats`'s.

mod counting;
mod items;
pub(crate) mod schema;

use std::collections::{HashMap, HashSet};

use diesel::prelude::*;
use diesel::upsert::excluded;

pub use self::counting::{ChunkKey, HolderDay, Uncounted, last_hour_for};
pub use self::items::{ItemCounts, ItemDay};
use self::schema::{
    usage_busy_days, usage_counts, usage_days, usage_events, usage_ids, usage_notes,
    usage_uncounted,
};
use crate::connection::{BATCH, Connection, on_either};
use crate::statement::{self, Part, target};
use crate::{Error, Reading, Writing};

/// Some of the events of one holder in one hour.
#[derive(Debug)]
pub struct Chunk {
    /// Whose use it is.
    pub holder: String,
    /// The hour.
    pub hour: i32,
    /// The ids of its events, of which there is at least one.
    pub ids: Vec<String>,
    /// The events.
    pub events: Vec<u8>,
    /// The first day whose counts they can change: their own, or the one before.
    pub first_day: i32,
}

impl Chunk {
    fn days(&self) -> impl Iterator<Item = i32> + use<> {
        let own = self.hour.div_euclid(24);
        self.first_day.min(own)..=own
    }
}

/// A day for which some event was received.
#[derive(Debug, Clone, Copy, Queryable)]
pub struct UsageDay {
    /// The day.
    pub day: i32,
    /// The last day on which one was.
    pub received_on: i32,
    /// Whether its events have been erased.
    pub erased: bool,
}

fn number(number: i32) -> Part<'static> {
    Part::Number(Some(number))
}

impl Reading<'_> {
    /// Those of these events' ids that were received before. They must be in order.
    pub fn known_event_ids(&mut self, ids: &[&str]) -> Result<HashSet<String>, Error> {
        let mut known = HashSet::new();
        for ids in ids.chunks(BATCH) {
            let all = usage_ids::table.select(usage_ids::id);
            // Most ids start with their time, and one probe rules a whole run of those out.
            let probe = all.filter(usage_ids::id.between(ids[0], ids[ids.len() - 1]));
            if on_either!(self.connection, db => probe.first::<String>(db)).optional()?.is_some() {
                known.extend(on_either!(self.connection, db => all.filter(usage_ids::id.eq_any(ids)).load::<String>(db))?);
            }
        }
        Ok(known)
    }

    /// Every day for which some event was received, in order.
    pub fn usage_days(&mut self) -> Result<Vec<UsageDay>, Error> {
        Ok(on_either!(self.connection, db => usage_days::table.order(usage_days::day).load(db))?)
    }

    /// The first of them.
    pub fn first_usage_day(&mut self) -> Result<Option<i32>, Error> {
        let first = usage_days::table.select(diesel::dsl::min(usage_days::day));
        Ok(on_either!(self.connection, db => first.first(db))?)
    }

    /// Passes each chunk of a holder's day, up to the hour `through`, to `take`, the latest hour first.
    pub fn each_chunk<E: From<Error>>(
        &mut self,
        holder: &str,
        day: i32,
        through: i32,
        mut take: impl FnMut(i32, Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        let query = usage_events::table
            .filter(
                usage_events::day
                    .eq(day)
                    .and(usage_events::holder.eq(holder))
                    .and(usage_events::hour.le(through)),
            )
            .order(usage_events::hour.desc())
            .select((usage_events::hour, usage_events::events));
        let mut take = |row: QueryResult<(i32, Vec<u8>)>| {
            row.map_err(|why| Error::from(why).into()).and_then(|(hour, bytes)| take(hour, bytes))
        };
        match &mut *self.connection {
            Connection::Sqlite(db) => {
                query.load_iter(db).map_err(Error::from)?.try_for_each(&mut take)
            }
            Connection::Postgres(db) => query
                .load_iter::<_, diesel::pg::PgRowByRowLoadingMode>(db)
                .map_err(Error::from)?
                .try_for_each(&mut take),
        }
    }

    /// A holder's counts for each month from `first` to `last` that has any.
    pub fn usage_counts(
        &mut self,
        holder: &str,
        first: &str,
        last: &str,
    ) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let query = usage_counts::table
            .filter(usage_counts::holder.eq(holder).and(usage_counts::month.between(first, last)))
            .select((usage_counts::month, usage_counts::counts));
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// Those months in order, each with the bytes that its counts take.
    pub fn usage_count_sizes(
        &mut self,
        holder: &str,
        first: &str,
        last: &str,
    ) -> Result<Vec<(String, usize)>, Error> {
        define_sql_function!(fn length(bytes: diesel::sql_types::Binary) -> Integer);
        let query = usage_counts::table
            .filter(usage_counts::holder.eq(holder).and(usage_counts::month.between(first, last)))
            .order(usage_counts::month)
            .select((usage_counts::month, length(usage_counts::counts)));
        let sizes: Vec<(String, i32)> = on_either!(self.connection, db => query.load(db))?;
        Ok(sizes.into_iter().map(|(month, size)| (month, size.unsigned_abs() as usize)).collect())
    }

    /// Whether a holder has any counts.
    pub fn has_usage_counts(&mut self, holder: &str) -> Result<bool, Error> {
        let query =
            usage_counts::table.filter(usage_counts::holder.eq(holder)).select(usage_counts::month);
        Ok(on_either!(self.connection, db => query.first::<String>(db)).optional()?.is_some())
    }

    /// Up to `limit` of the holders that have counts for `month` or a later one.
    pub fn holders_with_usage_since(
        &mut self,
        month: &str,
        limit: u32,
    ) -> Result<Vec<String>, Error> {
        let query = usage_counts::table.filter(usage_counts::month.ge(month));
        let query = query.select(usage_counts::holder).distinct().limit(limit.into());
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// Those of `holders` that have any counts.
    pub fn holders_with_usage_counts(&mut self, holders: &[&str]) -> Result<Vec<String>, Error> {
        let mut found = Vec::new();
        for holders in holders.chunks(BATCH) {
            let query = usage_counts::table.filter(usage_counts::holder.eq_any(holders));
            let query = query.select(usage_counts::holder).distinct();
            found.extend(on_either!(self.connection, db => query.load::<String>(db))?);
        }
        Ok(found)
    }

    /// The holders that have counts for any month from `first` to `last`, in order.
    pub fn usage_holders(&mut self, first: &str, last: &str) -> Result<Vec<String>, Error> {
        let query = usage_counts::table.filter(usage_counts::month.between(first, last));
        let query = query.select(usage_counts::holder).distinct().order(usage_counts::holder);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// The notes with these names.
    pub fn usage_notes(&mut self, names: &[&str]) -> Result<HashMap<String, String>, Error> {
        let mut found = HashMap::new();
        for names in names.chunks(BATCH) {
            let query = usage_notes::table.filter(usage_notes::name.eq_any(names));
            found.extend(on_either!(self.connection, db => query.load::<(String, String)>(db))?);
        }
        Ok(found)
    }
}

impl Writing<'_> {
    /// Stores new events, which were received on the day `today`, to be counted.
    pub fn add_events(&mut self, chunks: &[Chunk], today: i32) -> Result<(), Error> {
        let day = |chunk: &Chunk| chunk.hour.div_euclid(24);
        let mut ids: Vec<_> =
            chunks.iter().flat_map(|it| it.ids.iter().map(|id| (id.as_str(), day(it)))).collect();
        ids.sort_unstable();
        statement::insert(self.connection, target!(usage_ids: id, day), &ids, |it| {
            [it.0.into(), number(it.1)]
        })?;
        let target = target!(usage_events: day, holder, hour, first_id, events);
        statement::insert(self.connection, target, chunks, |it| {
            [
                number(day(it)),
                it.holder.as_str().into(),
                number(it.hour),
                Part::Text(it.ids.first().map(String::as_str)),
                Part::Bytes(&it.events),
            ]
        })?;
        let days = Vec::from_iter(chunks.iter().map(day).collect::<HashSet<_>>());
        let target = target!(usage_days: day, received_on, erased)
            .on_conflict("(day) DO UPDATE SET received_on = excluded.received_on");
        statement::insert(self.connection, target, &days, |&day| {
            [number(day), number(today), Part::Flag(false)]
        })?;
        self.await_counting(chunks)
    }

    /// Stores a holder's counts for a month.
    pub fn put_counts(&mut self, holder: &str, month: &str, counts: &[u8]) -> Result<(), Error> {
        let key = (usage_counts::holder, usage_counts::month);
        let row = (key.0.eq(holder), key.1.eq(month), usage_counts::counts.eq(counts));
        on_either!(self.connection, db => {
            let insert = diesel::insert_into(usage_counts::table).values(row);
            insert.on_conflict(key).do_update().set(usage_counts::counts.eq(excluded(usage_counts::counts))).execute(db)?;
        });
        Ok(())
    }

    /// Stores notes, each with its name.
    pub fn put_usage_notes(&mut self, notes: &[(String, String)]) -> Result<(), Error> {
        let target = target!(usage_notes: name, value)
            .on_conflict("(name) DO UPDATE SET value = excluded.value");
        Ok(statement::insert(self.connection, target, notes, |it| {
            [it.0.as_str().into(), it.1.as_str().into()]
        })?)
    }

    /// Gives one holder's events to another, and removes its counts. The busy days of both are released.
    pub fn move_events(&mut self, from: &str, to: &str) -> Result<(), Error> {
        let waiting = usage_uncounted::table.filter(usage_uncounted::holder.eq(from));
        let days: Vec<i32> =
            on_either!(self.connection, db => waiting.select(usage_uncounted::day).load(db))?;
        self.mark_uncounted(&Vec::from_iter(days.into_iter().map(|day| (to, day))))?;
        let kept = usage_days::table.filter(usage_days::erased.eq(false)).select(usage_days::day);
        let own = usage_events::day.eq_any(kept).and(usage_events::holder.eq(from));
        let busy = usage_busy_days::table.filter(usage_busy_days::holder.eq_any([from, to]));
        on_either!(self.connection, db => {
            diesel::update(busy).set(usage_busy_days::is_released.eq(true)).execute(db)?;
            diesel::update(usage_events::table.filter(own)).set(usage_events::holder.eq(to)).execute(db)?;
            diesel::delete(waiting).execute(db)?;
            diesel::delete(usage_counts::table.filter(usage_counts::holder.eq(from))).execute(db)?;
        });
        Ok(())
    }

    /// Erases the events of these days, and releases those that are busy.
    pub fn erase_events(&mut self, days: &[i32]) -> Result<(), Error> {
        self.overwrite_what_is_removed()?;
        let busy = usage_busy_days::table.filter(usage_busy_days::day.eq_any(days));
        on_either!(self.connection, db => {
            diesel::update(busy).set(usage_busy_days::is_released.eq(true)).execute(db)?;
            diesel::delete(usage_events::table.filter(usage_events::day.eq_any(days))).execute(db)?;
            diesel::delete(usage_ids::table.filter(usage_ids::day.eq_any(days))).execute(db)?;
            diesel::update(usage_days::table.filter(usage_days::day.eq_any(days))).set(usage_days::erased.eq(true)).execute(db)?;
        });
        Ok(())
    }
}
