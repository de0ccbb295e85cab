//! When a term line gives access.

use chrono::DateTime;

use crate::{Day, TimeZone, choice};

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
