//! The counts of single items, for the Item Report. They are kept apart from a holder's month, which
//! would otherwise grow with all that it reads.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use sitepass_domain::{Day, Month};
use sitepass_persistence::usage::{HolderDay, ItemCounts, ItemDay};
use sitepass_persistence::{Reading, Writing};

use crate::{Cell, Counts, Error, Hour, Metric, pack, unpack};

/// The note of the last day with events from a release that did not count items.
const LAST_DAY_NOTE: &str = "last_day_without_items";

/// For the id of each item, what is added to each of its cells.
pub(crate) type ItemChanges = BTreeMap<String, Vec<(Cell, BTreeMap<(Hour, Metric), i64>)>>;

/// The last day whose use may be missing from the counts of items, if any is.
pub fn last_day_without_items(reading: &mut Reading<'_>) -> Result<Option<Day>, Error> {
    let text = reading.usage_notes(&[LAST_DAY_NOTE])?.remove(LAST_DAY_NOTE);
    let day = |text: String| text.parse().map_err(|_| Error::Damaged(LAST_DAY_NOTE.into()));
    Ok(text.map(day).transpose()?.map(|day: i32| Hour(day * 24).date()))
}

/// The rows of one day that are to change.
#[derive(Debug)]
pub(crate) struct ItemRows {
    which: ItemDay,
    rows: Vec<(String, Vec<u8>)>,
    gone: Vec<String>,
}

impl ItemRows {
    /// Those that differ if `counts` are all of a day's.
    pub(crate) fn replacing(
        reading: &mut Reading<'_>,
        of: &HolderDay,
        counts: ItemChanges,
    ) -> Result<Self, Error> {
        let mut stored = reading.all_item_counts(of)?;
        let mut new =
            Self::of(ItemDay { of: of.clone(), is_draft: false }, HashMap::new(), counts)?;
        new.rows.retain(|(id, bytes)| stored.remove(id).as_ref() != Some(bytes));
        Ok(Self { gone: stored.into_keys().collect(), ..new })
    }

    /// Those that `changes` change.
    pub(crate) fn changing(
        reading: &mut Reading<'_>,
        which: ItemDay,
        changes: ItemChanges,
    ) -> Result<Self, Error> {
        let stored =
            reading.item_counts(&which, &Vec::from_iter(changes.keys().map(String::as_str)))?;
        Self::of(which, stored, changes)
    }

    fn of(
        which: ItemDay,
        stored: HashMap<String, Vec<u8>>,
        changes: ItemChanges,
    ) -> Result<Self, Error> {
        let (mut rows, mut gone) = (Vec::new(), Vec::new());
        let start = Hour(which.of.day * 24).start_of_month();
        for (id, cells) in changes {
            let old = stored.get(&id).map(|bytes| unpack(bytes, &which.of.holder)).transpose()?;
            let mut counts: Counts = old.unwrap_or_default();
            counts.change(start, cells.into_iter());
            if counts.0.is_empty() { gone.push(id) } else { rows.push((id, pack(&counts))) }
        }
        Ok(Self { which, rows, gone })
    }

    pub(crate) fn store(&self, writing: &mut Writing<'_>) -> Result<(), Error> {
        Ok(writing.put_item_counts(&self.which, &self.rows, &self.gone)?)
    }
}

/// Reads one holder's counts of items, a page at a time.
#[derive(Debug)]
pub struct ItemPages<'a> {
    holder: &'a str,
    days: RangeInclusive<i32>,
    last: Option<ItemCounts>,
}

impl<'a> ItemPages<'a> {
    /// Those from the first month to the last.
    pub fn new(holder: &'a str, (first, last): (Month, Month)) -> Self {
        let [first, last] = [first.first_day(), last.last_day()].map(|it| Hour::starting(it).day());
        Self { holder, days: first..=last, last: None }
    }

    /// The next rows, each with the first hour of its day and its item's id. There are none only at the end.
    pub fn read(
        &mut self,
        reading: &mut Reading<'_>,
    ) -> Result<Vec<(Hour, String, Counts)>, Error> {
        let mut page =
            reading.item_counts_page(self.holder, self.days.clone(), self.last.as_ref())?;
        let row = |it: &ItemCounts| {
            Ok((Hour(it.day * 24), it.item.clone(), unpack(&it.counts, self.holder)?))
        };
        let rows = page.iter().map(row).collect();
        self.last = page.pop().or(self.last.take());
        rows
    }
}

/// Adds all of one holder's to another's.
pub(crate) fn merge(writing: &mut Writing<'_>, from: &str, to: &str) -> Result<(), Error> {
    let mut pages = ItemPages { holder: from, days: 0..=i32::MAX, last: None };
    loop {
        let mut days = BTreeMap::<_, Vec<_>>::new();
        for (start, id, counts) in pages.read(writing)? {
            days.entry(start.day()).or_default().push((id, counts));
        }
        if days.is_empty() {
            return Ok(writing.remove_item_counts(from)?);
        }
        for (day, moved) in days {
            let which = ItemDay { of: HolderDay { holder: to.into(), day }, is_draft: false };
            let stored = writing
                .item_counts(&which, &Vec::from_iter(moved.iter().map(|it| it.0.as_str())))?;
            let mut rows = Vec::new();
            for (id, counts) in moved {
                let own: Option<Counts> = stored.get(&id).map(|it| unpack(it, to)).transpose()?;
                let sum = Counts::sum(own.unwrap_or_default().0.into_iter().chain(counts.0));
                rows.push((id, pack(&sum)));
            }
            writing.put_item_counts(&which, &rows, &[])?;
        }
    }
}
