//! Calendar months.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};

use crate::record::field::stored_as_displayed;
use crate::{Day, Invalid};

/// A month, written `2026-12`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Month(i32);

impl Month {
    const FIRST: i32 = 1900 * 12;
    const LAST: i32 = 9999 * 12 + 11;

    /// The month that `date` is in.
    pub fn of(date: NaiveDate) -> Self {
        Self(date.year() * 12 + date.month0().cast_signed()).plus(0)
    }

    /// The month that comes `months` later, or earlier.
    #[must_use]
    pub fn plus(self, months: i32) -> Self {
        Self(self.0.saturating_add(months).clamp(Self::FIRST, Self::LAST))
    }

    /// Its first day.
    pub fn first_day(self) -> Day {
        self.day(1)
    }

    /// Its last day.
    pub fn last_day(self) -> Day {
        self.day(self.day(1).date().num_days_in_month().into())
    }

    fn day(self, day: u32) -> Day {
        Day(NaiveDate::from_ymd_opt(self.0 / 12, self.0.unsigned_abs() % 12 + 1, day)
            .unwrap_or_default())
    }

    /// Each month from this one to `last`.
    pub fn through(self, last: Self) -> impl ExactSizeIterator<Item = Self> + Clone {
        (self.0..last.0 + 1).map(Self)
    }

    /// As `Dec 2026`.
    pub fn in_words(self) -> String {
        self.first_day().date().format("%b %Y").to_string()
    }
}

impl Day {
    /// The month that it is in.
    pub fn month(self) -> Month {
        Month::of(self.0)
    }
}

impl FromStr for Month {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let day = format!("{}-01", text.trim()).parse::<Day>();
        day.map(Day::month).map_err(|_| Invalid::not(text, "a month", "write it as YYYY-MM"))
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{:02}", self.0 / 12, self.0 % 12 + 1)
    }
}

stored_as_displayed!(Month);
