//! What is waiting to be counted, and what is kept to count a busy day in parts.

use std::collections::{BTreeSet, HashMap, HashSet};

use diesel::dsl::{exists, not};
use diesel::prelude::*;
use diesel::sql_types::Binary;

use super::schema::{
    usage_busy_days, usage_days, usage_events, usage_pages, usage_queue, usage_uncounted,
};
use super::{Chunk, number};
use crate::connection::{BATCH, on_either};
use crate::statement::{self, Part, target};
use crate::{Error, Reading, Writing};

/// The most pages that one call of [`Writing::remove_pages`] removes.
const REMOVED_AT_ONCE: i64 = 2_000;

define_sql_function!(fn length(bytes: Binary) -> Integer);

/// One day of one holder.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Queryable)]
pub struct HolderDay {
    /// The holder.
    pub holder: String,
    /// The day.
    pub day: i32,
}

/// A day whose events have changed since it was counted.
#[derive(Debug, Clone, Queryable)]
pub struct Uncounted {
    /// Which.
    pub of: HolderDay,
    changes: i32,
}

/// Which of a holder's chunks.
#[derive(Debug, Queryable)]
pub struct ChunkKey {
    /// Its hour.
    pub hour: i32,
    first_id: String,
}

/// The last hour with events that can bear on `day`. Where the clocks skip midnight, the next day
/// starts with its second hour.
pub fn last_hour_for(day: i32) -> i32 {
    day * 24 + 25
}

/// The rows of `$table` that are of the [`HolderDay`] `$of`.
macro_rules! rows_of {
    ($table:ident, $of:expr) => {
        $table::table.filter($table::day.eq($of.day).and($table::holder.eq(&$of.holder)))
    };
}

impl Reading<'_> {
    /// The first of the days that are waiting, in the order of holder and day.
    pub fn uncounted(&mut self, limit: u32) -> Result<Vec<Uncounted>, Error> {
        let key = (usage_uncounted::holder, usage_uncounted::day);
        let query = usage_uncounted::table.select((key, usage_uncounted::changes)).order(key);
        Ok(on_either!(self.connection, db => query.limit(limit.into()).load(db))?)
    }

    /// The days on which any holder is waiting.
    pub fn uncounted_days(&mut self) -> Result<Vec<i32>, Error> {
        let query = usage_uncounted::table.select(usage_uncounted::day).distinct();
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// How many bytes of events a holder has on each of `days`, which are at most a month's.
    pub fn event_bytes(&mut self, holder: &str, days: &[i32]) -> Result<HashMap<i32, u64>, Error> {
        let query = usage_events::table
            .filter(usage_events::day.eq_any(days).and(usage_events::holder.eq(holder)))
            .select((usage_events::day, length(usage_events::events)));
        let mut sums = HashMap::new();
        for (day, bytes) in on_either!(self.connection, db => query.load::<(i32, i32)>(db))? {
            *sums.entry(day).or_default() += u64::from(bytes.unsigned_abs());
        }
        Ok(sums)
    }

    /// Every holder's busy days among `days`, but for those that are released.
    pub fn busy_days(
        &mut self,
        days: impl Iterator<Item = i32>,
    ) -> Result<HashSet<HolderDay>, Error> {
        let mut busy = HashSet::new();
        for days in Vec::from_iter(days.collect::<BTreeSet<_>>()).chunks(BATCH) {
            let query = usage_busy_days::table
                .filter(usage_busy_days::day.eq_any(days).and(not(usage_busy_days::is_released)))
                .select((usage_busy_days::holder, usage_busy_days::day));
            busy.extend(on_either!(self.connection, db => query.load::<HolderDay>(db))?);
        }
        Ok(busy)
    }

    /// A busy day that is released, or that is counted and has had no event since before the day `since`.
    pub fn idle_busy_day(&mut self, since: i32) -> Result<Option<HolderDay>, Error> {
        let quiet = usage_days::table.filter(usage_days::received_on.lt(since));
        let waiting = usage_uncounted::table
            .filter(usage_uncounted::holder.eq(usage_busy_days::holder))
            .filter(usage_uncounted::day.eq(usage_busy_days::day));
        let is_idle =
            usage_busy_days::day.eq_any(quiet.select(usage_days::day)).and(not(exists(waiting)));
        let query = usage_busy_days::table
            .filter(usage_busy_days::is_released.or(is_idle))
            .select((usage_busy_days::holder, usage_busy_days::day));
        Ok(on_either!(self.connection, db => query.first(db)).optional()?)
    }

    /// The earliest of the chunks that a busy day has yet to take in.
    pub fn queued_chunks(&mut self, of: &HolderDay, limit: u32) -> Result<Vec<ChunkKey>, Error> {
        let key = (usage_queue::hour, usage_queue::first_id);
        let query = rows_of!(usage_queue, of).select(key).order(key).limit(limit.into());
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// The events of a chunk, unless they are erased.
    pub fn chunk(&mut self, holder: &str, key: &ChunkKey) -> Result<Option<Vec<u8>>, Error> {
        let query = usage_events::table
            .find((key.hour.div_euclid(24), holder, key.hour, &key.first_id))
            .select(usage_events::events);
        Ok(on_either!(self.connection, db => query.first(db)).optional()?)
    }

    /// Those of these pages that a busy day has.
    pub fn pages(&mut self, of: &HolderDay, pages: &[i64]) -> Result<HashMap<i64, Vec<u8>>, Error> {
        let mut found = HashMap::new();
        for pages in pages.chunks(BATCH) {
            let query = rows_of!(usage_pages, of)
                .filter(usage_pages::page.eq_any(pages))
                .select((usage_pages::page, usage_pages::content));
            found.extend(on_either!(self.connection, db => query.load::<(i64, Vec<u8>)>(db))?);
        }
        Ok(found)
    }
}

impl Writing<'_> {
    /// Marks the days that new chunks bear on, and queues the chunks for those that are busy.
    pub(super) fn await_counting(&mut self, chunks: &[Chunk]) -> Result<(), Error> {
        let each = || chunks.iter().flat_map(|it| it.days().map(move |day| (it, day)));
        let days: BTreeSet<_> = each().map(|(chunk, day)| (chunk.holder.as_str(), day)).collect();
        self.mark_uncounted(&Vec::from_iter(days))?;
        let busy = self.busy_days(each().map(|(_, day)| day))?;
        let queued = each().filter_map(|(chunk, day)| {
            let of = busy.get(&HolderDay { holder: chunk.holder.clone(), day })?;
            Some((of, ChunkKey { hour: chunk.hour, first_id: chunk.ids.first()?.clone() }))
        });
        self.enqueue(&Vec::from_iter(queued))
    }

    pub(super) fn mark_uncounted(&mut self, days: &[(&str, i32)]) -> Result<(), Error> {
        let target = target!(usage_uncounted: holder, day, changes)
            .on_conflict("(holder, day) DO UPDATE SET changes = usage_uncounted.changes + 1");
        Ok(statement::insert(self.connection, target, days, |&(holder, day)| {
            [holder.into(), number(day), number(1)]
        })?)
    }

    /// Notes that these days are counted, but for any that has changed since it was read.
    pub fn mark_counted(&mut self, days: &[Uncounted]) -> Result<(), Error> {
        for days in days.chunk_by(|a, b| (&a.of.holder, a.changes) == (&b.of.holder, b.changes)) {
            let counted = usage_uncounted::table
                .filter(usage_uncounted::holder.eq(&days[0].of.holder))
                .filter(usage_uncounted::changes.eq(days[0].changes))
                .filter(usage_uncounted::day.eq_any(days.iter().map(|it| it.of.day)));
            on_either!(self.connection, db => diesel::delete(counted).execute(db))?;
        }
        Ok(())
    }

    fn enqueue(&mut self, chunks: &[(&HolderDay, ChunkKey)]) -> Result<(), Error> {
        let target = target!(usage_queue: day, holder, hour, first_id);
        Ok(statement::insert(self.connection, target, chunks, |(of, key)| {
            [number(of.day), of.holder.as_str().into(), number(key.hour), (&*key.first_id).into()]
        })?)
    }

    /// Takes these chunks off a busy day's queue.
    pub fn dequeue(&mut self, of: &HolderDay, chunks: &[ChunkKey]) -> Result<(), Error> {
        for chunks in chunks.chunk_by(|a, b| a.hour == b.hour).flat_map(|it| it.chunks(BATCH)) {
            let taken = rows_of!(usage_queue, of)
                .filter(usage_queue::hour.eq(chunks[0].hour))
                .filter(usage_queue::first_id.eq_any(chunks.iter().map(|it| &it.first_id)));
            on_either!(self.connection, db => diesel::delete(taken).execute(db))?;
        }
        Ok(())
    }

    /// Makes a day a busy one, with no pages, and with every chunk that can bear on it queued.
    pub fn start_busy_day(&mut self, of: &HolderDay) -> Result<(), Error> {
        while self.remove_pages(of)? {}
        let row = (
            usage_busy_days::day.eq(of.day),
            usage_busy_days::holder.eq(&of.holder),
            usage_busy_days::is_released.eq(false),
        );
        let all = usage_events::table
            .filter(usage_events::day.eq_any([of.day, of.day + 1]))
            .filter(usage_events::holder.eq(&of.holder))
            .filter(usage_events::hour.le(last_hour_for(of.day)))
            .select((usage_events::hour, usage_events::first_id));
        let chunks: Vec<ChunkKey> = on_either!(self.connection, db => {
            diesel::insert_into(usage_busy_days::table).values(row).execute(db)?;
            all.load(db)?
        });
        self.enqueue(&Vec::from_iter(chunks.into_iter().map(|key| (of, key))))
    }

    /// Stores pages of a busy day.
    pub fn put_pages(&mut self, of: &HolderDay, pages: &[(i64, Vec<u8>)]) -> Result<(), Error> {
        let target = target!(usage_pages: day, holder, page, content)
            .on_conflict("(day, holder, page) DO UPDATE SET content = excluded.content");
        Ok(statement::insert(self.connection, target, pages, |(page, content)| {
            [number(of.day), of.holder.as_str().into(), Part::Count(*page), Part::Bytes(content)]
        })?)
    }

    /// Releases a busy day and removes some of its pages, or with the last of them the day itself. It
    /// tells whether any are left.
    pub fn remove_pages(&mut self, of: &HolderDay) -> Result<bool, Error> {
        let (day, pages) = (rows_of!(usage_busy_days, of), rows_of!(usage_pages, of));
        let first_kept =
            pages.select(usage_pages::page).order(usage_pages::page).offset(REMOVED_AT_ONCE);
        on_either!(self.connection, db => {
            if let Some(kept) = first_kept.first::<i64>(db).optional()? {
                diesel::update(day).set(usage_busy_days::is_released.eq(true)).execute(db)?;
                diesel::delete(pages.filter(usage_pages::page.lt(kept))).execute(db)?;
                return Ok(true);
            }
            diesel::delete(pages).execute(db)?;
            diesel::delete(rows_of!(usage_queue, of)).execute(db)?;
            diesel::delete(day).execute(db)?;
        });
        Ok(false)
    }
}
