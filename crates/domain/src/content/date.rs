//! When something was published: a year, a month or a day.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Months, NaiveDate};

use crate::record::field::stored_as_displayed;
use crate::{Day, DayRange, Field, Invalid, Reader};

/// A year from 1000 on, a month or a day, written `1997`, `1997-03` or `1997-03-15`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PublicationDate {
    first: Day,
    last: Day,
}

impl PublicationDate {
    /// The one with these parts. A `month` or a `day` of 0 is not known.
    #[inline]
    pub fn new(year: u32, month: u32, day: u32) -> Option<Self> {
        let year = (1000..=9999).contains(&year).then_some(year.cast_signed())?;
        let first = NaiveDate::from_ymd_opt(year, month.max(1), day.max(1))?;
        let last = match (month, day) {
            (0, 0) => NaiveDate::from_ymd_opt(year, 12, 31)?,
            (0, _) => return None,
            (_, 0) => first.checked_add_months(Months::new(1))?.pred_opt()?,
            _ => first,
        };
        Some(Self { first: Day(first), last: Day(last) })
    }

    /// Reads one as [`from_str`](Self::from_str) does, without making an error.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        let number = |digits: &[u8]| {
            let add =
                |sum: u32, it: &u8| it.is_ascii_digit().then(|| sum * 10 + u32::from(it - b'0'));
            digits.iter().try_fold(0, add).filter(|number| *number > 0)
        };
        match text.as_bytes() {
            year @ [_, _, _, _] => Self::new(number(year)?, 0, 0),
            all @ [_, _, _, _, b'-', _, _] => Self::new(number(&all[..4])?, number(&all[5..])?, 0),
            all @ [_, _, _, _, b'-', _, _, b'-', _, _] => {
                Self::new(number(&all[..4])?, number(&all[5..7])?, number(&all[8..])?)
            }
            _ => None,
        }
    }

    /// The coarsest that starts with `day`.
    pub fn starting(day: Day) -> Self {
        Self::coarsest(day, |it| it.first == day)
    }

    /// The coarsest that ends with `day`.
    pub fn ending(day: Day) -> Self {
        Self::coarsest(day, |it| it.last == day)
    }

    fn coarsest(day: Day, fits: impl Fn(&Self) -> bool) -> Self {
        let (year, month) = (day.0.year().unsigned_abs(), day.0.month());
        let wider = [Self::new(year, 0, 0), Self::new(year, month, 0)];
        wider.into_iter().flatten().find(fits).unwrap_or(day.into())
    }

    /// Refuses the second of two fields if it ends before the first starts.
    pub(crate) fn check_order(reader: &mut Reader<'_>, [from, to]: [&'static Field; 2]) {
        let [first, last] = [from, to].map(|field| Self::parse(reader.text(field).trim()));
        if let Some((first, last)) = first.zip(last) {
            reader.ensure(
                first.first <= last.last,
                to,
                &format!("it is before {}, {first}", from.name),
            );
        }
    }

    /// Its first day.
    pub fn first_day(self) -> Day {
        self.first
    }

    /// Its last day.
    pub fn last_day(self) -> Day {
        self.last
    }

    /// All of its days.
    #[inline]
    pub fn days(self) -> DayRange {
        DayRange::new(Some(self.first), Some(self.last)).unwrap_or_default()
    }

    /// Its year.
    pub fn year(self) -> u32 {
        self.first.0.year().unsigned_abs()
    }

    /// As the number `YYYYMMDD`, with zeros for what is not known.
    pub fn to_number(self) -> u32 {
        let (first, last) = (self.first.0, self.last.0);
        let month = if first.month() == last.month() { first.month() } else { 0 };
        self.year() * 10_000 + month * 100 + if first == last { first.day() } else { 0 }
    }

    /// Reads what [`to_number`](Self::to_number) gives.
    pub fn from_number(number: u32) -> Option<Self> {
        Self::new(number / 10_000, number / 100 % 100, number % 100)
    }
}

impl From<Day> for PublicationDate {
    fn from(day: Day) -> Self {
        Self { first: day, last: day }
    }
}

impl FromStr for PublicationDate {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let why = "write it as YYYY, YYYY-MM or YYYY-MM-DD";
        Self::parse(text.trim()).ok_or_else(|| Invalid::not(text, "a publication date", why))
    }
}

impl fmt::Display for PublicationDate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.to_number();
        write!(f, "{}", number / 10_000)?;
        let parts = [number / 100 % 100, number % 100].into_iter();
        parts.take_while(|part| *part > 0).try_for_each(|part| write!(f, "-{part:02}"))
    }
}

stored_as_displayed!(PublicationDate);

impl DayRange {
    /// As publication dates, such as `1997 to 2019`, `from 1997-03` or `all dates`.
    pub fn as_published(self) -> String {
        let first = self.start().map(PublicationDate::starting);
        match (first, self.end().map(PublicationDate::ending)) {
            (None, None) => "all dates".into(),
            (Some(first), None) => format!("from {first}"),
            (None, Some(last)) => format!("up to {last}"),
            (Some(first), Some(last)) if first == last => first.to_string(),
            (Some(first), Some(last)) => format!("{first} to {last}"),
        }
    }
}
