//! A record's fields as text, which is how code that serves every kind sees it.

use std::fmt::{self, Display, Write};

use crate::libraries::Few;
use crate::value::text::tidied;
use crate::{AsField, Field, FieldError, FieldType, FieldValue, Key, Kind};

/// Text for some or all of the fields of one kind of record.
///
/// A field is either absent, which leaves a stored value alone, or given, possibly as blank.
#[derive(Clone)]
pub struct Values {
    kind: Kind,
    /// The fields' text, end to end, as an import holds millions of these.
    text: String,
    /// Where each field's text starts and ends. An absent one starts after its end. Only wide kinds allocate.
    spans: Few<[u32; 2], 10>,
}

const ABSENT: [u32; 2] = [1, 0];

impl Values {
    /// No fields yet.
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            text: String::with_capacity(64),
            spans: std::iter::repeat_n(ABSENT, kind.fields().len()).collect(),
        }
    }

    /// Every field, as blank.
    pub fn blank(kind: Kind) -> Self {
        let mut values = Self::new(kind);
        values.spans.fill([0, 0]);
        values
    }

    /// Those of the named texts that are fields of `kind`. It is for sources that have others by
    /// design: a later release's export, or a request whose names have been checked.
    pub fn of_known_fields<'a>(
        kind: Kind,
        named: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let mut values = Self::new(kind);
        for (field, text) in
            named.into_iter().filter_map(|(name, text)| Some((kind.field(name)?, text)))
        {
            values.set_text(field, text);
        }
        values
    }

    /// The kind of record.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Gives a field. Its text is tidied, unless it is a secret.
    pub fn set(&mut self, field: impl AsField, text: impl AsRef<str>) {
        self.set_text(field.field(), text.as_ref());
    }

    fn set_text(&mut self, field: &Field, text: &str) {
        let start = self.text.len();
        if field.holds == FieldType::Secret {
            self.text.push_str(text);
        } else if !text.is_empty() {
            self.text.push_str(&tidied(text));
        }
        self.spans[position(self.kind, field)] = [start as u32, self.text.len() as u32];
    }

    /// Gives a field the text that `write` appends.
    fn append(&mut self, field: &Field, write: impl FnOnce(&mut String)) {
        let start = self.text.len();
        write(&mut self.text);
        self.finish_appending(field, start);
    }

    fn finish_appending(&mut self, field: &Field, start: usize) {
        self.spans[position(self.kind, field)] = [start as u32, self.text.len() as u32];
        let text = &self.text[start..];
        if !text.is_ascii() || text.trim().len() < text.len() {
            let text = self.text.split_off(start);
            self.set_text(field, &text);
        }
    }

    pub(crate) fn put(&mut self, field: &Field, value: &impl FieldValue) {
        self.append(field, |out| value.append_to(out));
    }

    pub(crate) fn put_list(&mut self, field: &Field, items: &[impl FieldValue]) {
        self.append(field, |out| {
            for (at, item) in items.iter().enumerate() {
                out.extend((at > 0).then_some('|'));
                item.append_to(out);
            }
        });
    }

    /// These values with a field given.
    #[must_use]
    pub fn with(mut self, field: impl AsField, value: impl Display) -> Self {
        // Writing to a string cannot fail.
        self.append(field.field(), |out| write!(out, "{value}").unwrap_or_default());
        self
    }

    /// These values with a field given, as blank for `None`.
    #[must_use]
    pub fn with_optional(self, field: impl AsField, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.with(field, value),
            None => self.with(field, ""),
        }
    }

    #[inline]
    fn at(&self, field: &Field) -> Option<&str> {
        let [start, end] = self.spans[position(self.kind, field)];
        self.text.get(start as usize..end as usize)
    }

    /// The text of a field, if it is given.
    #[inline]
    pub fn given(&self, field: impl AsField) -> Option<&str> {
        self.at(field.field())
    }

    /// The text of a field; blank if it is absent.
    #[inline]
    pub fn get(&self, field: impl AsField) -> &str {
        self.given(field).unwrap_or_default()
    }

    /// Each given field with its text.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Field, &str)> {
        self.kind.fields().iter().filter_map(|field| Some((field, self.at(field)?)))
    }

    /// Every field with its text, which is blank if it is absent.
    pub fn each(&self) -> impl Iterator<Item = (&'static Field, &str)> {
        self.kind.fields().iter().map(|field| (field, self.at(field).unwrap_or_default()))
    }

    /// The secret with its field, if one is given and is not blank.
    pub fn secret(&self) -> Option<(&'static Field, &str)> {
        let field = self.kind.fields().iter().find(|field| field.holds == FieldType::Secret)?;
        Some((field, self.at(field).filter(|text| !text.trim().is_empty())?))
    }

    /// Whether a [secret](Self::secret) is given.
    pub fn has_secret(&self) -> bool {
        self.secret().is_some()
    }

    /// The key of the record that these values are about, once [interpreted](Self::interpret).
    pub fn key(&self) -> Key {
        // A day that may be blank comes last in a key, which is the shorter without it.
        let is_left_out = |field: &Field| {
            field.holds == FieldType::Date
                && !field.is_required
                && self.at(field).is_none_or(str::is_empty)
        };
        self.joined(self.kind.key_fields().filter(|field| !is_left_out(field)))
    }

    pub(crate) fn joined(&self, fields: impl Iterator<Item = &'static Field>) -> Key {
        Key::of(&fields.map(|field| self.get(field)).collect::<Few<_, 8>>())
    }

    /// The key fields that `key` was made of.
    pub fn of_key(kind: Kind, key: &str) -> Self {
        let parts = kind.key_fields().zip(key.splitn(kind.key_fields().count(), '|'));
        parts.fold(Self::new(kind), |values, (field, part)| values.with(field, part))
    }

    /// The values of the record that these make, each in its stored spelling; or all that is wrong
    /// with them.
    pub fn checked(&self) -> Result<Self, Vec<FieldError>> {
        (self.kind.definition().checked)(self)
    }

    /// The customer that the record is, or is a part of.
    pub fn customer_id(&self) -> Option<&str> {
        self.id_of(Kind::Customer, "customer_id")
    }

    /// The agreement that the record is, or is a part of.
    pub fn agreement_id(&self) -> Option<&str> {
        self.id_of(Kind::Agreement, "agreement_id")
    }

    fn id_of(&self, whole: Kind, name_in_parts: &str) -> Option<&str> {
        let field = if self.kind == whole {
            whole.key_fields().next()
        } else {
            self.kind.field(name_in_parts)
        };
        self.at(field?).filter(|id| !id.is_empty())
    }
}

#[inline]
fn position(kind: Kind, field: &Field) -> usize {
    // Only a slip in the code can cause this, and reading another field would be worse.
    assert!(field.kind == kind, "a field of another kind");
    field.position.into()
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.kind.fields().iter().all(|it| self.at(it) == other.at(it))
    }
}

impl Eq for Values {}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.iter().filter(|(field, _)| field.holds != FieldType::Secret);
        f.debug_map().entries(shown.map(|(field, text)| (field.name, text))).finish()
    }
}
