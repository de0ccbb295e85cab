//! What all stored records share: a kind, a key, named fields and references to other records.
//!
//! A kind is a struct with `#[derive(Record)]`, its [`Rules`], and a line in [`all_kinds!`](crate::all_kinds).
//! Files, forms, the API, its table and the audit trail all follow from those.

pub(crate) mod check;
pub(crate) mod entry;
pub(crate) mod field;
pub(crate) mod key;
pub(crate) mod kind;
pub(crate) mod reader;
pub(crate) mod reference;
pub(crate) mod rules;
pub(crate) mod search;
pub(crate) mod stay;
pub(crate) mod values;

use std::fmt;

use crate::{
    Check, Entries, Field, FieldError, ForeignKey, HasRules, Key, Kind, MultiOctet, Reader,
    Reference, Values,
};

/// Something that the registry stores. It is always derived.
pub trait Record: HasRules + Clone + PartialEq + fmt::Debug + Send + Sync + 'static {
    /// Its kind.
    const KIND: Kind;
    /// Its fields, in the order of a file's columns.
    const FIELDS: &'static [Field];
    /// The ways in which its fields name other records.
    const FOREIGN_KEYS: &'static [ForeignKey];

    /// What tells it from every other record of its kind.
    fn key(&self) -> Key;

    /// Parses each field. Where it gives `None`, `reader` holds every reason.
    fn read(reader: &mut Reader<'_>) -> Option<Self>;

    /// Its fields as text, from which [`Record::from_values`] builds it again.
    fn values(&self) -> Values;

    /// Builds it from `values`, or lists all that is wrong with them.
    fn from_values(values: &Values) -> Result<Self, Vec<FieldError>> {
        let mut reader = Reader::new(values);
        let record = Self::read(&mut reader);
        Check::of_fields(Self::RULES.checks, &mut reader);
        reader.finish(record)
    }

    /// The records that must exist for this one to make sense.
    fn references(&self) -> Vec<Reference> {
        self.values().references().collect()
    }

    /// Does [`Values::interpret`].
    fn interpret(entered: Values, multi_octet: Option<MultiOctet>) -> Result<Entries, FieldError> {
        entered.interpret(multi_octet)
    }
}
