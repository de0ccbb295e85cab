//! How records name each other. The same declaration refuses a reference to nothing, and the removal
//! of what is referred to.

use crate::{Field, FieldError, Key, Kind, Values, quoted};

/// Fields of one kind that together name a record, or a [group](Self::is_to_group), of another.
#[derive(Debug, Clone, Copy)]
pub struct ForeignKey {
    /// The field that makes the claim, unless it is blank.
    pub field: &'static Field,
    /// The fields that hold the parts of the other's key, in order.
    pub parts: &'static [&'static Field],
    /// The kind named.
    pub to: Kind,
}

impl ForeignKey {
    /// Whether it has only the start of a key. It then names a group, such as a term or a proxy
    /// network, which exists as long as it has a record.
    pub fn is_to_group(&self) -> bool {
        self.parts.len() < self.to.key_fields().count()
    }

    /// What `values` claim by it, if anything.
    pub fn reference_in(&self, values: &Values) -> Option<Reference> {
        (!values.get(self.field).is_empty()).then(|| Reference {
            field: self.field.name,
            kind: self.to,
            key: values.joined(self.parts.iter().copied()),
            part_count: self.parts.len(),
        })
    }

    /// Every way in which records of `kind` are named.
    pub fn all_to(kind: Kind) -> impl Iterator<Item = &'static Self> {
        Kind::ALL.iter().flat_map(|from| from.foreign_keys()).filter(move |key| key.to == kind)
    }
}

/// A field's claim that another record exists.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    /// The field that makes the claim.
    pub field: &'static str,
    /// The kind of record named.
    pub kind: Kind,
    /// Its key; or, for a [group](Self::is_group), the parts that its members' keys start with.
    pub key: Key,
    part_count: usize,
}

impl Reference {
    /// Whether it names a [group](ForeignKey::is_to_group).
    pub fn is_group(&self) -> bool {
        self.part_count < self.kind.key_fields().count()
    }

    /// The error for when nothing of that name exists.
    pub fn missing(&self) -> FieldError {
        let message = if self.is_group() {
            let parts: Vec<_> = self.key.as_str().splitn(self.part_count, '|').collect();
            (self.kind.definition().missing_group)(&parts)
        } else {
            format!("there is no {} {}", self.kind.noun(), quoted(self.key.as_str()))
        };
        FieldError::new(self.field, message)
    }
}

impl Values {
    /// The records that must exist for this one to make sense.
    pub fn references(&self) -> impl Iterator<Item = Reference> {
        self.kind().foreign_keys().iter().filter_map(|key| key.reference_in(self))
    }
}
