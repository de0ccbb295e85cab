//! Content: the titles and items of a platform, and the publication dates that are sold of them.

pub(crate) mod date;
pub(crate) mod embargo;
pub(crate) mod item;
pub(crate) mod title;
pub(crate) mod title_stays;

use crate::{AccessDays, Day, DayRange, Embargo, TermLine, choice};

choice! {
    /// What a site keeps after a line's last day.
    Perpetual: "a kind of perpetual access" {
        /// What the line gave on that day, and was published from its start to then.
        Subscribed = "subscribed",
        /// What the line gave on that day, and was published by then.
        All = "all",
    }
}

/// What one row of a title list gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Coverage {
    /// The publication dates.
    pub dates: DayRange,
    /// The moving walls.
    pub embargo: Option<Embargo>,
    /// The days on which it is in the list.
    pub listed: DayRange,
}

impl Coverage {
    /// Whether it gives the same on every day.
    #[inline]
    pub fn is_fixed(&self) -> bool {
        self.embargo.is_none() && self.listed == DayRange::ALWAYS
    }

    /// The publication dates that it gives on a day, if it is listed then and its walls leave any.
    pub fn dates_on(&self, day: Day) -> Option<DayRange> {
        self.listed.contains(day).then_some(())?;
        self.embargo.map_or(Some(self.dates), |it| self.dates.within(it.dates_on(day)?))
    }
}

impl TermLine {
    /// The publication dates that it is limited to.
    pub fn content_dates(&self) -> DayRange {
        let (from, to) = (self.content_from, self.content_to);
        DayRange::new(from.map(|it| it.first_day()), to.map(|it| it.last_day())).unwrap_or_default()
    }

    /// Whether it gives less than all of its product.
    pub fn limits_content(&self) -> bool {
        !self.titles.is_empty() || self.content_dates() != DayRange::ALWAYS
    }

    /// For one who had it on the days of `access`: its last day, and the publication dates that can be
    /// kept after that. What is kept is the part of those that its product's list gave on that day.
    pub fn kept_after(&self, access: AccessDays) -> Option<(Day, DayRange)> {
        let last = access.last.filter(|last| *last >= access.first)?;
        let first = match self.perpetual? {
            Perpetual::Subscribed => Some(self.period.start()),
            Perpetual::All => None,
        };
        Some((last, DayRange::new(first, Some(last)).ok()?.within(self.content_dates())?))
    }
}
