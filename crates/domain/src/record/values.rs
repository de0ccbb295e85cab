//! A record's fields as text, and the reader that parses them while collecting every error.

use std::fmt::{self, Display, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::text::tidied;
use crate::{Field, FieldError, FieldType, Invalid, Key, Kind};

/// The most items in a list field.
const LIST_LIMIT: usize = 1_000;

/// The most fields in a kind of record.
const FIELD_LIMIT: usize = 16;
const _: () = {
    let mut at = 0;
    while at < Kind::ALL.len() {
        assert!(Kind::ALL[at].fields().len() <= FIELD_LIMIT);
        at += 1;
    }
};

/// Text for some or all of the fields of one kind of record.
///
/// A field is either absent, which leaves a stored value alone, or given, possibly as blank.
#[derive(Clone)]
pub struct Values {
    kind: Kind,
    /// The fields' text, end to end, as an import holds millions of these.
    text: String,
    /// Where each field's text starts and ends. An absent one starts after its end.
    spans: [[u32; 2]; FIELD_LIMIT],
}

impl Values {
    /// No fields yet.
    pub fn new(kind: Kind) -> Self {
        Self { kind, text: String::with_capacity(64), spans: [[1, 0]; FIELD_LIMIT] }
    }

    /// The kind of record.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Gives the field `name`, if the kind has one. Its text is tidied, unless it is a secret.
    pub fn set(&mut self, name: &str, text: impl AsRef<str>) {
        if let Some(at) = self.position(name) {
            self.set_at(at, text.as_ref());
        }
    }

    /// Gives the field at this position among its kind's, as [`set`](Self::set) does.
    pub fn set_at(&mut self, at: usize, text: &str) {
        let (Some(field), start) = (self.kind.fields().get(at), self.text.len()) else { return };
        match field.holds {
            _ if text.is_empty() => {}
            FieldType::Secret => self.text.push_str(text),
            _ => self.text.push_str(&tidied(text)),
        }
        self.spans[at] = [start as u32, self.text.len() as u32];
    }

    /// These values with the field `name` given.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        let Some(at) = self.position(name) else { return self };
        let start = self.text.len();
        let _ = write!(self.text, "{value}");
        self.spans[at] = [start as u32, self.text.len() as u32];
        let text = &self.text[start..];
        if !text.is_ascii() || text.trim().len() < text.len() {
            let text = self.text.split_off(start);
            self.set(name, text);
        }
        self
    }

    /// These values with the field `name` given, as blank for `None`.
    #[must_use]
    pub fn with_optional(mut self, name: &str, value: Option<impl Display>) -> Self {
        let Some(value) = value else {
            self.set(name, "");
            return self;
        };
        self.with(name, value)
    }

    #[inline]
    fn position(&self, name: &str) -> Option<usize> {
        // Names are short, so this is quicker than the call to `memcmp` that `==` makes.
        let is_it = |ours: &str| {
            ours.len() == name.len() && ours.bytes().zip(name.bytes()).all(|(a, b)| a == b)
        };
        self.kind.fields().iter().position(|field| is_it(field.name))
    }

    #[inline]
    fn at(&self, position: usize) -> Option<&str> {
        let [start, end] = self.spans[position];
        self.text.get(start as usize..end as usize)
    }

    pub(crate) fn with_flag(self, name: &str, flag: bool) -> Self {
        self.with_optional(name, flag.then_some(true))
    }

    pub(crate) fn with_list(self, name: &str, items: &[impl ToString]) -> Self {
        self.with(name, items.iter().map(ToString::to_string).collect::<Vec<_>>().join("|"))
    }

    /// The text of the field `name`, if it is given.
    #[inline]
    pub fn given(&self, name: &str) -> Option<&str> {
        self.at(self.position(name)?)
    }

    /// The text of the field `name`; blank if it is absent.
    #[inline]
    pub fn get(&self, name: &str) -> &str {
        self.given(name).unwrap_or_default()
    }

    /// Each given field with its text.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Field, &str)> {
        let fields = self.kind.fields().iter().enumerate();
        fields.filter_map(|(at, field)| Some((field, self.at(at)?)))
    }

    /// Whether a secret is given, and is not blank.
    pub fn has_secret(&self) -> bool {
        let mut fields = self.kind.fields().iter().enumerate();
        fields.any(|(at, field)| {
            field.holds == FieldType::Secret
                && self.at(at).is_some_and(|text| !text.trim().is_empty())
        })
    }

    /// Every field with its text, which is blank if it is absent.
    pub fn each(&self) -> impl Iterator<Item = (&'static Field, &str)> {
        self.kind
            .fields()
            .iter()
            .enumerate()
            .map(|(at, field)| (field, self.at(at).unwrap_or_default()))
    }

    /// The key of the record that these values are about, once [interpreted].
    ///
    /// [interpreted]: crate::Record::interpret
    pub fn key(&self) -> Key {
        let (mut parts, mut count) = ([""; FIELD_LIMIT], 0);
        for (at, _) in self.kind.fields().iter().enumerate().filter(|(_, field)| field.is_key) {
            parts[count] = self.at(at).unwrap_or_default();
            count += 1;
        }
        Key::of(&parts[..count])
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && (0..FIELD_LIMIT).all(|at| self.at(at) == other.at(at))
    }
}

impl Eq for Values {}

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

    pub(crate) fn required_number<T>(
        &mut self,
        name: &'static str,
        range: RangeInclusive<T>,
    ) -> Option<T>
    where
        T: FromStr + PartialOrd + Display,
    {
        self.ensure(self.has(name), name, "it is required");
        self.number(name, range)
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
