//! Conflicts that staff have looked at and accepted.

use crate::{ConflictId, Field, Key, Kind, Note, Reader, Record, Values};

/// Staff's word that a conflict is intended. It lapses if what conflicts is changed.
#[derive(Debug, Clone, PartialEq)]
pub struct Acknowledgement {
    /// The conflict.
    pub conflict: ConflictId,
    /// Why it is accepted.
    pub note: Option<Note>,
}

impl Record for Acknowledgement {
    const KIND: Kind = Kind::Acknowledgement;
    const FIELDS: &'static [Field] = &[Field::text("conflict").key().required(), Field::note()];

    fn key(&self) -> Key {
        Key::of(&[self.conflict.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        Some(Self { note: fields.optional("note"), conflict: fields.required("conflict")? })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("conflict", &self.conflict)
            .with_optional("note", self.note.as_ref())
    }
}
