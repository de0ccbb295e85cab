//! Relationships that hold for runs of days, such as a site's place on an agreement.
//!
//! Each run is one record, a stay. Its key is that of the relationship, followed by its first day if it
//! has one.

use crate::{DayRange, DaySet, Editing, Field, Key, Kind, Values};

/// The fields that have a stay's days.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stay {
    /// Its first day, which is the last field of its key.
    pub start: &'static Field,
    /// Its last day.
    pub end: &'static Field,
}

impl Kind {
    /// The fields that have its days, if its records are stays.
    pub fn stay(self) -> Option<Stay> {
        match self.rules().editing {
            Editing::ByDays(stay) => Some(stay),
            Editing::AnyField | Editing::ExceptKey | Editing::ByAction | Editing::ByClosing => None,
        }
    }
}

impl Stay {
    /// The days of a stay that has been checked.
    pub fn days_of(self, stay: &Values) -> DayRange {
        let [start, end] = [self.start, self.end].map(|field| stay.get(field).parse().ok());
        DayRange::new(start, end).unwrap_or_default()
    }

    /// The days of all the stays of one relationship.
    pub fn all_days(self, stays: &[Values]) -> DaySet {
        stays.iter().map(|stay| self.days_of(stay)).collect()
    }

    /// The same relationship as `stay`, on other days.
    pub fn on(self, stay: &Values, days: DayRange) -> Values {
        stay.clone().with_optional(self.start, days.start()).with_optional(self.end, days.end())
    }

    /// What all the stays of a relationship share of their keys.
    pub fn relationship(self, stay: &Values) -> Key {
        stay.joined(stay.kind().key_fields().filter(|&field| field != self.start))
    }
}

impl Values {
    /// What names this record in a path. That is its key, except where that is also the key of a whole
    /// relationship, which names its current stay: a stay with an end but no start has a `|` after it.
    pub fn path_key(&self) -> String {
        let is_open_to_the_past =
            |stay: Stay| self.get(stay.start).is_empty() && !self.get(stay.end).is_empty();
        let mark = if self.kind().stay().is_some_and(is_open_to_the_past) { "|" } else { "" };
        format!("{}{mark}", self.key())
    }
}
