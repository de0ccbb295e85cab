//! Describes a record's fields to whatever reads or shows them.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use crate::{Kind, Record};

/// One field of a record: a column in a file, an input in a form, a member in JSON.
#[derive(Debug, Clone, Copy)]
pub struct Field {
    /// The kind of record that has it.
    pub kind: Kind,
    /// Its place among that kind's fields.
    pub(crate) position: u8,
    /// Its name in files and the API.
    pub name: &'static str,
    /// What it holds.
    pub holds: FieldType,
    /// A line of help, or nothing.
    pub hint: &'static str,
    /// Whether it is part of the record's key.
    pub is_key: bool,
    /// Whether it must not be blank.
    pub is_required: bool,
    /// Whether the record is called by it.
    pub is_title: bool,
    /// Whether it describes the record, so that another system's rows about one record may differ in it.
    pub is_descriptive: bool,
    /// Whether an action, a federation or a partner sets it, so that forms do not show it.
    pub is_maintained: bool,
    /// Whether it reaches or shapes the snapshot, which leaves the publisher's office.
    pub is_exported: bool,
    /// Whether its text is a [`Percent`](crate::Percent).
    pub is_percentage: bool,
    /// Whether address ranges are entered in it, so that one row may stand for many records.
    pub holds_ranges: bool,
}

impl Field {
    /// An error in it.
    pub fn error(&self, message: impl ToString) -> FieldError {
        FieldError::new(self.name, message)
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, self.position) == (other.kind, other.position)
    }
}

/// A field of the record `R` that holds values of the type `T`, such as `Customer::FIELD.parent_id`.
pub struct FieldOf<R, T>(usize, PhantomData<fn(&R) -> T>);

impl<R: Record, T> FieldOf<R, T> {
    pub(crate) const fn at(position: usize) -> Self {
        Self(position, PhantomData)
    }

    /// The same without its types, for code that serves every kind.
    #[inline]
    pub const fn field(self) -> &'static Field {
        &R::FIELDS[self.0]
    }
}

impl<R, T> Clone for FieldOf<R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R, T> Copy for FieldOf<R, T> {}

impl<R: Record, T> Deref for FieldOf<R, T> {
    type Target = Field;

    fn deref(&self) -> &Field {
        self.field()
    }
}

impl<R: Record, T> fmt::Debug for FieldOf<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.kind, self.name)
    }
}

/// A [`Field`] or a [`FieldOf`]. A name in text is neither, so none can be misspelt.
pub trait AsField: Copy {
    /// The field.
    fn field(self) -> &'static Field;
}

impl AsField for &'static Field {
    #[inline]
    fn field(self) -> &'static Field {
        self
    }
}

impl<R: Record, T> AsField for FieldOf<R, T> {
    #[inline]
    fn field(self) -> &'static Field {
        Self::field(self)
    }
}

/// A type that a field can hold. Its `FromStr` reads what [`text`](Self::text) gives.
pub trait FieldValue {
    /// How forms, files and the API treat it.
    const HOLDS: FieldType = FieldType::Text;
    /// Whether it is a percentage, which spreadsheets hold as a fraction.
    const IS_PERCENTAGE: bool = false;

    /// As it is stored.
    fn text(&self) -> Cow<'_, str>;

    /// Appends that to `out`.
    fn append_to(&self, out: &mut String) {
        out.push_str(&self.text());
    }
}

impl FieldValue for bool {
    const HOLDS: FieldType = FieldType::Flag;

    fn text(&self) -> Cow<'_, str> {
        if *self { "true" } else { "" }.into()
    }
}

/// Implements [`FieldValue`] for types that are stored as they are displayed.
macro_rules! stored_as_displayed {
    ($($value:ty $({ $($constants:tt)* })?),* $(,)?) => {$(
        impl $crate::FieldValue for $value {
            $($($constants)*)?

            fn text(&self) -> std::borrow::Cow<'_, str> {
                self.to_string().into()
            }

            fn append_to(&self, out: &mut String) {
                // Writing to a string cannot fail.
                let _ = std::fmt::Write::write_fmt(out, format_args!("{self}"));
            }
        }
    )*};
}

pub(crate) use stored_as_displayed;

stored_as_displayed! {
    u16 { const HOLDS: FieldType = FieldType::Number; },
    u32 { const HOLDS: FieldType = FieldType::Number; },
    // Too wide for a number in JSON, or in a table's column.
    i64,
}

/// What a field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldType {
    /// One line of text.
    Text,
    /// Any number of lines.
    Note,
    /// Items joined by `|`.
    List,
    /// A calendar day.
    Date,
    /// True or false; blank is false.
    Flag,
    /// A whole number.
    Number,
    /// A decimal amount of money.
    Amount,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// The id of a record of this kind.
    Reference(Kind),
    /// A password or a list of card numbers, which is only ever held hashed.
    Secret,
    /// How the record's range was spelt when it was entered.
    Spelling,
}

/// What is wrong with one field.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {message}")]
pub struct FieldError {
    /// The field's name.
    pub field: &'static str,
    /// The cause, and where possible the way out.
    pub message: String,
}

impl FieldError {
    /// An error in `field`.
    pub fn new(field: &'static str, message: impl ToString) -> Self {
        Self { field, message: message.to_string() }
    }
}
