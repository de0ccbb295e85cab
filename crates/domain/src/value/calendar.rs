//! Calendar days, inclusive periods, and the instant at which a day starts in a time zone.

use std::fmt;
use std::str::FromStr;

use chrono::{
    DateTime, Datelike, Days, Months, NaiveDate, NaiveTime, SecondsFormat, TimeZone as _, Utc,
};
use chrono_tz::{GapInfo, Tz};

use crate::record::field::stored_as_displayed;
use crate::{DayRange, Invalid, Money};

/// A calendar day from the year 1900 on, written `2026-12-31`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub(crate) NaiveDate);

impl Day {
    /// The day as a date.
    pub fn date(self) -> NaiveDate {
        self.0
    }

    /// The day that comes `days` later.
    #[must_use]
    pub fn plus(self, days: u16) -> Self {
        Self(self.0.checked_add_days(Days::new(days.into())).unwrap_or(NaiveDate::MAX))
    }

    /// The day before it.
    #[must_use]
    pub fn previous(self) -> Self {
        Self(self.0.pred_opt().unwrap_or(NaiveDate::MIN))
    }
}

impl std::ops::Sub for Day {
    type Output = i64;

    /// How many days later it is.
    fn sub(self, earlier: Self) -> i64 {
        (self.0 - earlier.0).num_days()
    }
}

impl TryFrom<NaiveDate> for Day {
    type Error = Invalid;

    fn try_from(date: NaiveDate) -> Result<Self, Invalid> {
        if (1900..=9999).contains(&date.year()) {
            Ok(Self(date))
        } else {
            Err(Invalid::not(&date.to_string(), "a date", "the year must be from 1900 to 9999"))
        }
    }
}

impl FromStr for Day {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        let plainly = || {
            let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
            let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() else { return None };
            let part = |at: std::ops::Range<usize>| text.get(at).filter(|_| is_plain)?.parse().ok();
            NaiveDate::from_ymd_opt(u32::cast_signed(part(0..4)?), part(5..7)?, part(8..10)?)
        };
        // The general parser is slow, which an export of a million terms would feel.
        plainly()
            .or_else(|| NaiveDate::parse_from_str(text, "%Y-%m-%d").ok())
            .and_then(|date| date.try_into().ok())
            .ok_or_else(|| Invalid::not(text, "a date", "write a real day as YYYY-MM-DD"))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An instant, to the second, written `2026-12-31T09:30:00Z`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(pub DateTime<Utc>);

impl FromStr for Moment {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let at = DateTime::parse_from_rfc3339(text.trim());
        at.map(|at| Self(at.into()))
            .map_err(|_| Invalid::not(text, "a time", "write it as 2026-09-15T15:00:00Z"))
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.to_rfc3339_opts(SecondsFormat::Secs, true))
    }
}

/// A run of days that includes both of its ends, or has no end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Period {
    start: Day,
    end: Option<Day>,
}

impl Period {
    /// The period from `start` to `end`, which must not come before it.
    pub fn new(start: Day, end: Option<Day>) -> Result<Self, Invalid> {
        DayRange::new(Some(start), end).map(|_| Self { start, end })
    }

    /// Its days.
    pub fn days(self) -> DayRange {
        DayRange::new(Some(self.start), self.end).unwrap_or_default()
    }

    /// The period that follows this one, and is as long.
    pub fn next(self) -> Option<Self> {
        self.moved_to(self.end?.plus(1))
    }

    /// A period from `start`: of as many months if this is whole months, or else of as many days.
    pub fn moved_to(self, start: Day) -> Option<Self> {
        let (first, past) = (self.start.0, self.end?.plus(1).0);
        let months = (past.year() - first.year()) * 12 + past.month() as i32 - first.month() as i32;
        let months = Months::new(months.unsigned_abs());
        let after = if first.checked_add_months(months) == Some(past) {
            start.0.checked_add_months(months)
        } else {
            start.0.checked_add_signed(past - first)
        };
        Some(Self { start, end: Some(after?.pred_opt()?.try_into().ok()?) })
    }

    /// The part of `price` that is earned through `day`, evenly by day and rounded half up. There is
    /// no such part of a period with no end.
    pub fn earned(self, price: Money, day: Day) -> Option<Money> {
        let days_through = |last: Day| i128::from(last - self.start + 1);
        let all = days_through(self.end?);
        let minor =
            (2 * i128::from(price.minor()) * days_through(day).clamp(0, all) + all) / (2 * all);
        Money::from_minor(minor.try_into().ok()?, price.currency()).ok()
    }

    /// The first day.
    pub fn start(self) -> Day {
        self.start
    }

    /// The last day, unless the period is open-ended.
    pub fn end(self) -> Option<Day> {
        self.end
    }
}

/// An IANA time zone, such as `America/Chicago`. The default is UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TimeZone(Tz);

impl TimeZone {
    /// Every one.
    pub fn all() -> impl Iterator<Item = Self> {
        chrono_tz::TZ_VARIANTS.into_iter().map(Self)
    }

    /// The first instant of `day` here, in seconds since the Unix epoch.
    ///
    /// Where the clocks skip midnight, the day starts when the gap ends; where they repeat it, at
    /// the first of the two.
    pub fn start_of(self, day: Day) -> i64 {
        let midnight = day.0.and_time(NaiveTime::MIN);
        self.0
            .from_local_datetime(&midnight)
            .earliest()
            .or_else(|| GapInfo::new(&midnight, &self.0)?.end)
            .map_or_else(|| midnight.and_utc().timestamp(), |start| start.timestamp())
    }

    /// Its IANA name.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// What the clocks show here at the instant `at`.
    pub fn clock_at(self, at: DateTime<Utc>) -> chrono::NaiveDateTime {
        at.with_timezone(&self.0).naive_local()
    }

    /// The day that it is here at the instant `at`.
    pub fn day_at(self, at: DateTime<Utc>) -> Day {
        Day(self.clock_at(at).date())
    }

    /// The same for a second since the Unix epoch.
    pub fn day_at_second(self, at: i64) -> Day {
        // From the year 1 to the year 10000.
        let at = at.clamp(-62_135_596_800, 253_402_300_800);
        self.day_at(DateTime::from_timestamp(at, 0).unwrap_or_default())
    }
}

impl Default for TimeZone {
    fn default() -> Self {
        Self(Tz::UTC)
    }
}

impl FromStr for TimeZone {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        let any_case = || {
            chrono_tz::TZ_VARIANTS.into_iter().find(|zone| zone.name().eq_ignore_ascii_case(text))
        };
        text.parse().ok().or_else(any_case).map(Self).ok_or_else(|| {
            Invalid::not(text, "a time zone", "use an IANA name such as America/Chicago")
        })
    }
}

impl fmt::Display for TimeZone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

stored_as_displayed!(Day { const HOLDS: crate::FieldType = crate::FieldType::Date; }, Moment, TimeZone);
