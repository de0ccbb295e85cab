//! Dates, spans of time, amounts and lists, as a language writes them.

use chrono::{Datelike, NaiveDate, NaiveDateTime, Timelike};

use crate::key;
use crate::key::Key;
use crate::wording::Wording;

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

impl Wording {
    /// As `3 March 2027`.
    pub fn day(&self, date: NaiveDate) -> String {
        self.date(key!("date_of_day"), date)
    }

    /// As `March 2027`.
    pub fn month(&self, date: NaiveDate) -> String {
        self.date(key!("date_of_month"), date)
    }

    /// As `3 March 2027 at 14:05`.
    pub fn day_and_time(&self, clock: NaiveDateTime) -> String {
        let time = format!("{:02}:{:02}", clock.hour(), clock.minute());
        self.text_with(key!("date_and_time"), &[("date", &self.day(clock.date())), ("time", &time)])
    }

    fn date(&self, pattern: Key, date: NaiveDate) -> String {
        let (months, number) = (self.text_with(key!("months"), &[]), date.month().to_string());
        let month = months.split(',').nth(date.month0() as usize).map_or(&*number, str::trim);
        let (day, year) = (date.day().to_string(), date.year().to_string());
        let padded = format!("{day:0>2}");
        self.text_with(
            pattern,
            &[("day", &day), ("day_in_two_digits", &padded), ("month", month), ("year", &year)],
        )
    }

    /// As `3 hours`: to the nearest minute, hour or day, and at least a minute.
    pub fn span(&self, seconds: u64) -> String {
        let (key, unit) = if seconds < 2 * HOUR {
            (key!("span_of_minutes"), MINUTE)
        } else if seconds < 3 * DAY {
            (key!("span_of_hours"), HOUR)
        } else {
            (key!("span_of_days"), DAY)
        };
        let count = (seconds.saturating_add(unit / 2) / unit).max(1);
        self.text_with(key, &[("count", &count.to_string())])
    }

    /// An amount such as `12.50`, with the language's own decimal mark.
    pub fn amount(&self, number: &str) -> String {
        number.replace('.', &self.text_with(key!("decimal_mark"), &[]))
    }

    /// As `A, B and C`.
    pub fn list(&self, items: &[impl AsRef<str>]) -> String {
        let items = Vec::from_iter(items.iter().map(AsRef::as_ref));
        match items.split_last() {
            Some((last, others)) if !others.is_empty() => {
                self.text_with(key!("list_end"), &[("others", &others.join(", ")), ("last", last)])
            }
            _ => items.concat(),
        }
    }
}
