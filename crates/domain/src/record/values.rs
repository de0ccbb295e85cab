//! A record's fields as text, and the reader that parses them while collecting every error.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::{Field, FieldError, FieldType, Invalid, Key, Kind};

/// The most items in a list field.
const LIST_LIMIT: usize = 1_000;

/// Text for some or all of the fields of one kind of record.
///
/// A field is either absent, which leaves a stored value alone, or given, possibly as blank.
#[derive(Clone, PartialEq, Eq)]
pub struct Values {
    kind: Kind,
    cells: Box<[Option<String>]>,
}

impl Values {
    /// No fields yet.
    pub fn new(kind: Kind) -> Self {
        Self { kind, cells: vec![None; kind.fields().len()].into() }
    }

    /// The kind of record.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Gives the field `name`, if the kind has one. Outer spaces are dropped, except from secrets.
    pub fn set(&mut self, name: &str, text: impl Into<String>) {
        let mut cells = self.kind.fields().iter().zip(&mut self.cells);
        if let Some((field, cell)) = cells.find(|(field, _)| field.name == name) {
            let text = text.into();
            let exact = field.holds == FieldType::Secret || text.trim().len() == text.len();
            *cell = Some(if exact { text } else { text.trim().to_owned() });
        }
    }

    /// These values with the field `name` given.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        self.set(name, value.to_string());
        self
    }

    /// These values with the field `name` given, as blank for `None`.
    #[must_use]
    pub fn with_optional(mut self, name: &str, value: Option<impl Display>) -> Self {
        self.set(name, value.map(|value| value.to_string()).unwrap_or_default());
        self
    }

    pub(crate) fn with_flag(self, name: &str, flag: bool) -> Self {
        self.with_optional(name, flag.then_some(true))
    }

    pub(crate) fn with_list(self, name: &str, items: &[impl ToString]) -> Self {
        self.with(name, items.iter().map(ToString::to_string).collect::<Vec<_>>().join("|"))
    }

    /// The text of the field `name`, if it is given.
    pub fn given(&self, name: &str) -> Option<&str> {
        self.iter().find(|(field, _)| field.name == name).map(|(_, text)| text)
    }

    /// The text of the field `name`; blank if it is absent.
    pub fn get(&self, name: &str) -> &str {
        self.given(name).unwrap_or_default()
    }

    /// Each given field with its text.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Field, &str)> {
        let cells = self.kind.fields().iter().zip(&self.cells);
        cells.filter_map(|(field, cell)| Some((field, cell.as_deref()?)))
    }

    /// The key of the record that these values are about, once [interpreted].
    ///
    /// [interpreted]: crate::Record::interpret
    pub fn key(&self) -> Key {
        let cells = self.kind.fields().iter().zip(&self.cells).filter(|(field, _)| field.is_key);
        Key::of(&cells.map(|(_, cell)| cell.as_deref().unwrap_or_default()).collect::<Vec<_>>())
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.iter().filter(|(field, _)| field.holds != FieldType::Secret);
        f.debug_map().entries(shown.map(|(field, text)| (field.name, text))).finish()
    }
}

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

    pub(crate) fn has(&self, name: &str) -> bool {
        !self.values.get(name).is_empty()
    }

    /// Notes an error. Gives `None`, to stand for the value that could not be had.
    pub(crate) fn refuse<T>(&mut self, name: &'static str, why: impl ToString) -> Option<T> {
        self.errors.push(FieldError::new(name, why));
        None
    }

    /// Notes an error unless `holds`.
    pub(crate) fn ensure(&mut self, holds: bool, name: &'static str, why: &str) {
        if !holds {
            self.refuse::<()>(name, why);
        }
    }

    /// Parses the field unless it is blank.
    pub(crate) fn parse<T>(
        &mut self,
        name: &'static str,
        parse: impl FnOnce(&str) -> Result<T, Invalid>,
    ) -> Option<T> {
        let text = Some(self.values.get(name)).filter(|text| !text.is_empty())?;
        parse(text).map_or_else(|why| self.refuse(name, why), Some)
    }

    pub(crate) fn optional<T: FromStr<Err = Invalid>>(&mut self, name: &'static str) -> Option<T> {
        self.parse(name, str::parse)
    }

    pub(crate) fn required<T: FromStr<Err = Invalid>>(&mut self, name: &'static str) -> Option<T> {
        self.ensure(self.has(name), name, "it is required");
        self.optional(name)
    }

    pub(crate) fn flag(&mut self, name: &'static str) -> bool {
        let flag = self.parse(name, |text| match text.to_ascii_lowercase().as_str() {
            "true" | "yes" | "y" | "1" => Ok(true),
            "false" | "no" | "n" | "0" => Ok(false),
            _ => Err(Invalid::not(text, "a yes or no", "use true or false")),
        });
        flag.unwrap_or(false)
    }

    pub(crate) fn number<T>(&mut self, name: &'static str, range: RangeInclusive<T>) -> Option<T>
    where
        T: FromStr + PartialOrd + Display,
    {
        self.parse(name, |text| {
            text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                let why = format!("use a whole number from {} to {}", range.start(), range.end());
                Invalid::not(text, "allowed", why)
            })
        })
    }

    /// Parses a list, keeping the first of any repeated items.
    pub(crate) fn list<T>(&mut self, name: &'static str) -> Vec<T>
    where
        T: FromStr<Err = Invalid> + PartialEq,
    {
        let list = self.parse(name, |text| {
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
