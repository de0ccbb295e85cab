//! The rolled-up counts of one holder in one month. They hold nothing about any person.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sitepass_domain::{Month, choice};
use sitepass_persistence::Reading;

use crate::{Cell, Error, Hour, unpack};

choice! {
    /// What is counted. Stored usage holds its position, so new ones go last.
    Metric: "a metric" {
        /// Refusals for want of a seat.
        LimitExceeded = "Limit_Exceeded",
        /// Refusals for want of a licence.
        NoLicense = "No_License",
        /// Searches of a database that the platform chose.
        SearchesAutomated = "Searches_Automated",
        /// Searches of a database by another system.
        SearchesFederated = "Searches_Federated",
        /// Users' searches, however many databases each covers.
        SearchesPlatform = "Searches_Platform",
        /// Searches of a database that the user chose.
        SearchesRegular = "Searches_Regular",
        /// Looks at an item, requests included.
        TotalItemInvestigations = "Total_Item_Investigations",
        /// Uses of an item's full content.
        TotalItemRequests = "Total_Item_Requests",
        /// Items looked at, once in each session.
        UniqueItemInvestigations = "Unique_Item_Investigations",
        /// Items requested, once in each session.
        UniqueItemRequests = "Unique_Item_Requests",
        /// Titles looked at, once in each session. Reports give it only for books.
        UniqueTitleInvestigations = "Unique_Title_Investigations",
        /// Titles requested, likewise.
        UniqueTitleRequests = "Unique_Title_Requests",
        /// Sign-ins, which are not COUNTER's.
        SignIns = "Sign_Ins",
    }
}

/// The holder of open use by those who are not recognised. No customer's id has a `|`.
pub const STRANGERS: &str = "strangers|";
const UNRESOLVED: &str = "unresolved|";

/// The holder of use that only an agreement's own method recognised.
pub fn holder_of_agreement(id: &str) -> String {
    format!("{UNRESOLVED}{id}")
}

/// The id of the agreement whose use `holder` has, if it is such a one.
pub fn agreement_of_holder(holder: &str) -> Option<&str> {
    holder.strip_prefix(UNRESOLVED)
}

/// The count of one metric in one hour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Tally {
    /// The hour, counted from the start of the month.
    pub(crate) hour: u16,
    pub(crate) metric: u8,
    /// The count.
    pub count: u32,
}

impl Tally {
    /// Its hour, given the first of its month.
    pub fn hour(self, start: Hour) -> Hour {
        Hour(start.0 + i32::from(self.hour))
    }

    /// Its metric, unless a newer release counted one that this does not know.
    pub fn metric(self) -> Option<Metric> {
        Metric::ALL.get(usize::from(self.metric)).copied()
    }
}

/// One holder's counts in one month.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts(pub Vec<(Cell, Vec<Tally>)>);

impl Counts {
    /// A holder's counts for each month from `first` to `last` that has any.
    pub fn read(
        reading: &mut Reading<'_>,
        holder: &str,
        first: Month,
        last: Month,
    ) -> Result<Vec<(Month, Self)>, Error> {
        let rows = reading.usage_counts(holder, &first.to_string(), &last.to_string())?.into_iter();
        let damaged = |_| Error::Damaged(holder.to_owned());
        rows.map(|(month, bytes)| Ok((month.parse().map_err(damaged)?, unpack(&bytes, holder)?)))
            .collect()
    }

    /// Adds to some cells' counts, or takes from them. `start` is the first hour of the month.
    pub(crate) fn change(
        &mut self,
        start: Hour,
        changes: impl Iterator<Item = (Cell, BTreeMap<(Hour, Metric), i64>)>,
    ) {
        let mut added = Vec::new();
        for (cell, changes) in changes {
            match self.0.binary_search_by(|(stored, _)| stored.cmp(&cell)) {
                Ok(at) => change_tallies(&mut self.0[at].1, start, changes),
                Err(_) => {
                    let mut tallies = Vec::new();
                    change_tallies(&mut tallies, start, changes);
                    added.push((cell, tallies));
                }
            }
        }
        self.0.extend(added);
        self.0.retain(|(_, tallies)| !tallies.is_empty());
        self.0.sort_by(|a, b| a.0.cmp(&b.0));
    }

    /// The sum of these cells, in the one order that is stored.
    pub(crate) fn sum(cells: impl Iterator<Item = (Cell, Vec<Tally>)>) -> Self {
        let mut all: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (cell, tallies) in cells.filter(|(_, tallies)| !tallies.is_empty()) {
            all.entry(cell).or_default().extend(tallies);
        }
        for tallies in all.values_mut() {
            tallies.sort_unstable();
            tallies.dedup_by(|next, kept| {
                let is_same = (next.hour, next.metric) == (kept.hour, kept.metric);
                kept.count = kept.count.saturating_add(if is_same { next.count } else { 0 });
                is_same
            });
        }
        Self(all.into_iter().collect())
    }
}

/// Keeps `tallies` in order, and none at zero.
fn change_tallies(tallies: &mut Vec<Tally>, start: Hour, changes: BTreeMap<(Hour, Metric), i64>) {
    for ((hour, metric), change) in changes {
        let Ok(hour) = u16::try_from(hour.0 - start.0) else { continue };
        let metric = metric as u8;
        let found = tallies.binary_search_by_key(&(hour, metric), |it| (it.hour, it.metric));
        let at = found.unwrap_or_else(|at| {
            tallies.insert(at, Tally { hour, metric, count: 0 });
            at
        });
        let count = i64::from(tallies[at].count) + change;
        tallies[at].count = count.max(0).try_into().unwrap_or(u32::MAX);
    }
    tallies.retain(|it| it.count > 0);
}
