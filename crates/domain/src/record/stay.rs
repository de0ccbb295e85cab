//! Relationships that hold for runs of days, such as a site's place on an agreement.
//!
//! Each run is one record, a stay. Its key is that of the relationship, followed by its first day if it
//! has one. A stay has nothing else but its end, except for a title: see [`TitleStays`](crate::TitleStays).

use crate::{Day, DayRange, DaySet, Editing, Field, Key, Kind, Values};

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

    /// What a file's row with no start means for a relationship that has `stays`, in the order of their
    /// starts: the stay that it is about, if that is stored, and what that becomes. `end` is the row's, if
    /// the file has that column. It gives `None` for a row that ends before them all, and so is new.
    pub fn continued(
        self,
        stays: &[Values],
        end: Option<Option<Day>>,
        today: Day,
    ) -> Option<(Option<&Values>, Values)> {
        let last = end.flatten();
        let is_reached = |it: &&Values| last.is_none() || self.days_of(it).start() <= last;
        let stored = stays.iter().rfind(is_reached)?;
        let days = self.days_of(stored);
        // A file that still lists one who has left does not fill the gap.
        if let Some(again) = DayRange::new(Some(today), last).ok().filter(|_| days.is_over(today)) {
            return Some((None, self.on(stored, again)));
        }
        let days = DayRange::new(days.start(), end.unwrap_or(days.end())).ok()?;
        Some((Some(stored), self.on(stored, days)))
    }

    /// What all the stays of a relationship share of their keys.
    pub fn relationship(self, stay: &Values) -> Key {
        stay.joined(stay.kind().key_fields().filter(|&field| field != self.start))
    }
}

impl Values {
    /// What names this record in a path: its key or, for a stay with an end, that and a `|`. Without the
    /// mark, a key names only a stay that is not over, as it did when removing a recipient erased it.
    pub fn path_key(&self) -> String {
        let has_end = self.kind().stay().is_some_and(|stay| !self.get(stay.end).is_empty());
        format!("{}{}", self.key(), if has_end { "|" } else { "" })
    }
}
