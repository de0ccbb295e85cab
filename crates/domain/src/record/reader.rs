//! Parses a record's fields while collecting every error.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::{AsField, Field, FieldError, FieldOf, Invalid, Record, Values};

/// The most items in a list field.
const LIST_LIMIT: usize = 1_000;

/// Parses fields one by one, noting every error so that all can be reported together.
#[derive(Debug)]
pub struct Reader<'a> {
    values: &'a Values,
    errors: Vec<FieldError>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(values: &'a Values) -> Self {
        Self { values, errors: Vec::new() }
    }

    pub(crate) fn finish<T>(self, record: Option<T>) -> Result<T, Vec<FieldError>> {
        record.filter(|_| self.errors.is_empty()).ok_or(self.errors)
    }

    pub(crate) fn text(&self, field: impl AsField) -> &'a str {
        self.values.get(field)
    }

    pub(crate) fn has(&self, field: impl AsField) -> bool {
        !self.text(field).is_empty()
    }

    /// A field's value, for a check. If it is wrong, reading the record has noted that.
    pub(crate) fn peek<R: Record, T: FromStr>(&self, field: FieldOf<R, T>) -> Option<T> {
        Some(self.text(field)).filter(|text| !text.is_empty())?.parse().ok()
    }

    /// Notes an error. Gives `None`, to stand for the value that could not be had.
    pub(crate) fn refuse<T>(&mut self, field: &Field, why: impl ToString) -> Option<T> {
        self.errors.push(field.error(why));
        None
    }

    /// Notes an error unless `holds`.
    pub(crate) fn ensure(&mut self, holds: bool, field: &Field, why: &str) {
        if !holds {
            self.refuse::<()>(field, why);
        }
    }

    /// Parses the field unless it is blank.
    pub(crate) fn optional<T>(
        &mut self,
        field: &'static Field,
        parse: impl FnOnce(&str) -> Result<T, Invalid>,
    ) -> Option<T> {
        let text = Some(self.text(field)).filter(|text| !text.is_empty())?;
        parse(text).map_or_else(|why| self.refuse(field, why), Some)
    }

    pub(crate) fn required<T>(
        &mut self,
        field: &'static Field,
        parse: impl FnOnce(&str) -> Result<T, Invalid>,
    ) -> Option<T> {
        self.ensure(self.has(field), field, "it is required");
        self.optional(field, parse)
    }

    pub(crate) fn flag(&mut self, field: &'static Field) -> bool {
        self.optional(field, flag).unwrap_or(false)
    }

    /// Parses a list, keeping the first of any repeated items.
    pub(crate) fn list<T>(&mut self, field: &'static Field) -> Vec<T>
    where
        T: FromStr<Err = Invalid> + PartialEq,
    {
        let list = self.optional(field, |text| {
            let mut items = Vec::new();
            for (count, item) in text.split('|').filter(|item| !item.trim().is_empty()).enumerate()
            {
                if count == LIST_LIMIT {
                    return Err(Invalid::new(format!("it has more than {LIST_LIMIT} items")));
                }
                let item = item.parse()?;
                if !items.contains(&item) {
                    items.push(item);
                }
            }
            Ok(items)
        });
        list.unwrap_or_default()
    }
}

pub(crate) fn flag(text: &str) -> Result<bool, Invalid> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "y" | "1" => Ok(true),
        "false" | "no" | "n" | "0" => Ok(false),
        _ => Err(Invalid::not(text, "a yes or no", "use true or false")),
    }
}

pub(crate) fn whole_number<T>(text: &str, range: RangeInclusive<T>) -> Result<T, Invalid>
where
    T: FromStr + PartialOrd + Display,
{
    text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        let why = format!("use a whole number from {} to {}", range.start(), range.end());
        Invalid::not(text, "allowed", why)
    })
}
