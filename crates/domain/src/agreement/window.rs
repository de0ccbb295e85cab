//! When a term line gives access.

use chrono::DateTime;

use crate::{Day, DayRange, DaySet, TermLine, TimeZone, choice};

/// The days on which a line gives access: all of them, or those of one recipient.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AccessDays {
    /// The first.
    pub first: Day,
    /// The last, with any grace. It comes before the first if the line was terminated before its start.
    pub last: Option<Day>,
    /// Whether a termination or the site's leaving ends them, rather than the line running its course.
    pub is_cut_short: bool,
}

impl TermLine {
    /// All the days on which it gives access.
    pub fn access(&self) -> AccessDays {
        let (first, last) = (self.period.start(), self.last_day());
        AccessDays { first, last, is_cut_short: self.ends_by_termination() }
    }
}

impl AccessDays {
    /// Those among `days`. A line that never starts is held by those who would have had its first day.
    pub fn within(self, days: DayRange) -> Option<Self> {
        let reach = DayRange::new(Some(self.first), self.last.map(|last| last.max(self.first)));
        let shared = reach.ok()?.within(days)?;
        let last = self.last.into_iter().chain(shared.end()).min();
        Some(Self {
            first: shared.start()?,
            last,
            is_cut_short: self.is_cut_short || last != self.last,
        })
    }

    /// Each unbroken stretch of those among `days`.
    pub fn among(self, days: &DaySet) -> Vec<Self> {
        days.ranges().filter_map(|days| self.within(days)).collect()
    }

    /// Whether they have ended for good by the day `today`.
    pub fn is_over(self, today: Day) -> bool {
        self.last.is_some_and(|last| last < today || last < self.first)
    }

    /// Their instants, with days counted in `zone`.
    pub fn window(self, zone: TimeZone) -> AccessWindow {
        AccessWindow {
            from: zone.start_of(self.first),
            until: self.last.map_or(i64::MAX, |last| zone.start_of(last.plus(1))),
        }
    }
}

/// The instants during which a line gives access, in seconds since the Unix epoch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AccessWindow {
    /// The first second of access.
    pub from: i64,
    /// The first second without access; `i64::MAX` if there is none.
    pub until: i64,
}

impl AccessWindow {
    /// Whether the second `at` lies in it. It takes no branch that could be mispredicted.
    #[inline]
    pub fn contains(self, at: i64) -> bool {
        (self.from <= at) & (at < self.until)
    }

    /// The first day, from the second `now` on, with access in `had` but not in `kept`.
    pub fn first_gap(had: &[(Self, TimeZone)], kept: &[(Self, TimeZone)], now: i64) -> Option<Day> {
        let gaps = had.iter().filter_map(|(window, zone)| {
            let mut at = window.from.max(now);
            while let Some((cover, _)) = kept.iter().find(|(cover, _)| cover.contains(at)) {
                at = cover.until;
            }
            Some(zone.day_at(DateTime::from_timestamp(at, 0).filter(|_| at < window.until)?))
        });
        gaps.min()
    }

    /// The standing at the second `at` of a line with this window.
    pub fn standing(self, at: i64, ends_by_termination: bool, is_suspended: bool) -> Standing {
        match (self.contains(at), at < self.from && self.from < self.until) {
            (true, _) if is_suspended => Standing::Suspended,
            (true, _) => Standing::InForce,
            (_, true) => Standing::NotStarted,
            _ if ends_by_termination => Standing::Terminated,
            _ => Standing::Expired,
        }
    }
}

choice! {
    /// What one term line gives at one time.
    Standing: "a standing" {
        /// It gives access.
        InForce = "in_force",
        /// It starts later.
        NotStarted = "not_started",
        /// It has run its course.
        Expired = "expired",
        /// It was ended early.
        Terminated = "terminated",
        /// It would be in force, but for a suspension.
        Suspended = "suspended",
    }
}
