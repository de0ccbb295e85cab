//! Moving walls, as KBART's `embargo_info` has them.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Days, Months, NaiveDate};

use crate::record::field::stored_as_displayed;
use crate::{Day, DayRange, Invalid};

/// One wall or two: `R2Y` gives only the last two years, `P6M` all but the last six months, and
/// `R10Y;P30D` what lies between. The current year, month or day counts as the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Embargo {
    /// Access starts at it.
    start: Option<Wall>,
    /// Access ends at it.
    end: Option<Wall>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Wall {
    count: u16,
    unit: Unit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Unit {
    Day,
    Month,
    Year,
}

impl Unit {
    fn letter(self) -> char {
        match self {
            Self::Day => 'D',
            Self::Month => 'M',
            Self::Year => 'Y',
        }
    }
}

impl Wall {
    fn parse(text: &str, side: char) -> Option<Self> {
        let rest = text.trim().strip_prefix(side)?;
        let (unit, count) = [Unit::Day, Unit::Month, Unit::Year]
            .into_iter()
            .find_map(|unit| Some((unit, rest.strip_suffix(unit.letter())?)))?;
        let count = Some(count).filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))?;
        Some(Self { count: count.parse().ok().filter(|it| (1..=9_999).contains(it))?, unit })
    }

    /// The first day of the years, months or days that it counts on `today`.
    fn first_day(self, Day(today): Day) -> Day {
        let back = self.count - 1;
        let first = match self.unit {
            Unit::Day => today.checked_sub_days(Days::new(back.into())),
            Unit::Month => {
                today.with_day(1).and_then(|it| it.checked_sub_months(Months::new(back.into())))
            }
            Unit::Year => NaiveDate::from_ymd_opt(today.year() - i32::from(back), 1, 1),
        };
        Day(first.unwrap_or(NaiveDate::MIN))
    }
}

impl Embargo {
    /// If it leaves out only what is recent: the most days that this can be.
    pub fn longest_days(self) -> Option<i32> {
        let Wall { count, unit } = self.end.filter(|_| self.start.is_none())?;
        let length = match unit {
            Unit::Day => 1,
            Unit::Month => 31,
            Unit::Year => 366,
        };
        Some(i32::from(count) * length)
    }

    /// The publication dates that it leaves on `today`, if it leaves any.
    pub fn dates_on(self, today: Day) -> Option<DayRange> {
        let first = self.start.map(|wall| wall.first_day(today));
        let last = self.end.map(|wall| wall.first_day(today).previous());
        first.zip(last).is_none_or(|(first, last)| first <= last).then_some(())?;
        DayRange::new(first, last).ok()
    }
}

impl FromStr for Embargo {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let upper = text.to_ascii_uppercase();
        let (start, end) = match upper.split_once(';') {
            Some((start, end)) => Wall::parse(start, 'R').zip(Wall::parse(end, 'P')).unzip(),
            None => (Wall::parse(&upper, 'R'), Wall::parse(&upper, 'P')),
        };
        let why =
            "write P or R, a number from 1 and D, M or Y, as in P1Y, or a pair as in R10Y;P30D";
        start
            .or(end)
            .map(|_| Self { start, end })
            .ok_or_else(|| Invalid::not(text, "an embargo", why))
    }
}

impl fmt::Display for Embargo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let walls = [('R', self.start), ('P', self.end)].into_iter();
        let each = walls.filter_map(|(side, wall)| {
            wall.map(|Wall { count, unit }| format!("{side}{count}{}", unit.letter()))
        });
        f.write_str(&Vec::from_iter(each).join(";"))
    }
}

stored_as_displayed!(Embargo);
