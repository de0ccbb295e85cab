//! The counts of single items. Each has a row for each day, so that no row grows with what a site reads.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use diesel::prelude::*;

use super::schema::usage_item_counts::{self, counts, day, holder, is_draft, item};
use super::{HolderDay, number};
use crate::connection::{BATCH, on_either};
use crate::statement::{self, Part, target};
use crate::{Error, Reading, Writing};

/// How many rows are read at once.
const PAGE: i64 = 2_000;

/// One item's counts on one day.
#[derive(Debug, Queryable)]
pub struct ItemCounts {
    /// The day.
    pub day: i32,
    /// The item's id.
    pub item: String,
    /// Its counts.
    pub counts: Vec<u8>,
}

/// The items of one holder's day.
#[derive(Debug, Clone)]
pub struct ItemDay {
    /// Which.
    pub of: HolderDay,
    /// Whether they are those of a busy day that has yet to catch up, which no report reads.
    pub is_draft: bool,
}

/// The rows of the [`HolderDay`] `$of` that are drafts, or that are not.
macro_rules! rows_of {
    ($of:expr, $is_draft:expr) => {
        usage_item_counts::table
            .filter(holder.eq(&$of.holder).and(is_draft.eq($is_draft)).and(day.eq($of.day)))
    };
}

impl Reading<'_> {
    /// Some of a holder's rows on `days`, in order: the first, or those that follow `after`. There are
    /// none only at the end.
    pub fn item_counts_page(
        &mut self,
        of: &str,
        days: RangeInclusive<i32>,
        after: Option<&ItemCounts>,
    ) -> Result<Vec<ItemCounts>, Error> {
        let own = usage_item_counts::table.filter(holder.eq(of).and(is_draft.eq(false)));
        let own = own.select((day, item, counts)).order((day, item)).limit(PAGE);
        if let Some(last) = after {
            let rest = own.filter(day.eq(last.day).and(item.gt(&last.item)));
            let rest: Vec<_> = on_either!(self.connection, db => rest.load(db))?;
            if !rest.is_empty() {
                return Ok(rest);
            }
        }
        let first = after.map_or(*days.start(), |last| last.day + 1);
        Ok(on_either!(self.connection, db => own.filter(day.between(first, *days.end())).load(db))?)
    }

    /// The counts of those of `items` that have any.
    pub fn item_counts(
        &mut self,
        which: &ItemDay,
        items: &[&str],
    ) -> Result<HashMap<String, Vec<u8>>, Error> {
        let mut found = HashMap::new();
        for items in items.chunks(BATCH) {
            let query = rows_of!(which.of, which.is_draft).filter(item.eq_any(items));
            let query = query.select((item, counts));
            found.extend(on_either!(self.connection, db => query.load::<(String, Vec<u8>)>(db))?);
        }
        Ok(found)
    }

    /// Those of every item of a day that is not busy.
    pub fn all_item_counts(&mut self, of: &HolderDay) -> Result<HashMap<String, Vec<u8>>, Error> {
        let query = rows_of!(of, false).select((item, counts));
        let rows = on_either!(self.connection, db => query.load::<(String, Vec<u8>)>(db))?;
        Ok(rows.into_iter().collect())
    }
}

impl Writing<'_> {
    /// Stores the counts of some items, and removes the rows of those that are `gone`.
    pub fn put_item_counts(
        &mut self,
        which: &ItemDay,
        rows: &[(String, Vec<u8>)],
        gone: &[String],
    ) -> Result<(), Error> {
        for items in gone.chunks(BATCH) {
            let removed = rows_of!(which.of, which.is_draft).filter(item.eq_any(items));
            on_either!(self.connection, db => diesel::delete(removed).execute(db))?;
        }
        let target = target!(usage_item_counts: holder, is_draft, day, item, counts)
            .on_conflict("(holder, is_draft, day, item) DO UPDATE SET counts = excluded.counts");
        Ok(statement::insert(self.connection, target, rows, |(id, bytes)| {
            let (of, draft) = (&which.of, Part::Flag(which.is_draft));
            [
                of.holder.as_str().into(),
                draft,
                number(of.day),
                id.as_str().into(),
                Part::Bytes(bytes),
            ]
        })?)
    }

    /// Removes a day's drafts.
    pub fn remove_item_drafts(&mut self, of: &HolderDay) -> Result<(), Error> {
        on_either!(self.connection, db => diesel::delete(rows_of!(of, true)).execute(db))?;
        Ok(())
    }

    /// Puts a day's drafts in place of its counts.
    pub fn adopt_item_drafts(&mut self, of: &HolderDay) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(rows_of!(of, false)).execute(db)?;
            diesel::update(rows_of!(of, true)).set(is_draft.eq(false)).execute(db)?;
        });
        Ok(())
    }

    /// Removes all of a holder's.
    pub fn remove_item_counts(&mut self, of: &str) -> Result<(), Error> {
        let own = usage_item_counts::table.filter(holder.eq(of));
        on_either!(self.connection, db => diesel::delete(own).execute(db))?;
        Ok(())
    }
}
