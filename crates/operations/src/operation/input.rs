//! What was entered in a form, a query string or a JSON body: text, by name.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use sitepass_domain::{Day, DayRange, Invalid, Kind, Percent, Values, quoted};

use crate::{Failure, Result};

/// Text by name. A flag is `true` or blank, and the items of a list are joined by `|`.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Input(pub BTreeMap<String, String>);

impl Input {
    /// The text exactly as it was given, if it was.
    pub fn given(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// The text without outer spaces; blank if it was not given.
    pub fn get(&self, name: &str) -> &str {
        self.given(name).unwrap_or_default().trim()
    }

    /// Gives `name` this text.
    pub fn set(&mut self, name: &str, text: impl ToString) {
        self.0.insert(name.to_owned(), text.to_string());
    }

    /// Whether a flag is set.
    pub fn flag(&self, name: &str) -> bool {
        self.get(name) == "true"
    }

    /// The items of a list, which may also stand on lines of their own.
    pub fn list(&self, name: &str) -> Vec<&str> {
        self.get(name).split(['|', '\n']).map(str::trim).filter(|item| !item.is_empty()).collect()
    }

    /// Parses a value unless it is blank.
    pub fn optional<T: FromStr<Err = Invalid>>(&self, name: &'static str) -> Result<Option<T>> {
        let text = Some(self.get(name)).filter(|text| !text.is_empty());
        text.map(str::parse).transpose().map_err(|why| Failure::field(name, why))
    }

    /// Parses a value that must be given.
    pub fn required<T: FromStr<Err = Invalid>>(&self, name: &'static str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| Failure::field(name, "it is required"))
    }

    /// The days from `start`, or else from `today`, to `end`.
    pub(crate) fn days(&self, today: Day) -> Result<DayRange> {
        let start = self.optional("start")?.unwrap_or(today);
        DayRange::new(Some(start), self.optional("end")?).map_err(|why| Failure::field("end", why))
    }

    /// Parses a whole number from 1 to `most`, unless it is blank.
    pub fn count(&self, name: &'static str, most: u32) -> Result<Option<u32>> {
        match self.get(name) {
            "" => Ok(None),
            text => {
                text.parse().ok().filter(|n| (1..=most).contains(n)).map(Some).ok_or_else(|| {
                    Failure::field(
                        name,
                        format!("{} is not a whole number from 1 to {most}", quoted(text)),
                    )
                })
            }
        }
    }

    /// Parses a percentage with up to two decimals, as hundredths of one per cent.
    pub(crate) fn percent(&self, name: &'static str) -> Result<Option<i32>> {
        let text = self.get(name);
        match Percent::points_in(text).filter(|points| (-10_000..=100_000).contains(points)) {
            _ if text.is_empty() => Ok(None),
            Some(points) => Ok(Some(points)),
            None => Err(Failure::field(
                name,
                format!("{} is not a percentage such as 3.5", quoted(text)),
            )),
        }
    }

    /// Those of a record's fields that are given.
    pub(crate) fn values(&self, kind: Kind) -> Values {
        Values::of_known_fields(kind, self.0.iter().map(|(name, text)| (&**name, &**text)))
    }
}

/// Only the names, as the text may be a password.
impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}
