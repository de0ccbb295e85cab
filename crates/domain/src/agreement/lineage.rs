//! Lineage: which agreement was split from, or merged into, which.

use std::fmt;
use std::str::FromStr;

use crate::choice;
use crate::{
    AgreementId, Day, Entries, Field, FieldError, FieldType, Invalid, Key, Kind, MultiOctet,
    Reader, Record, Reference, TermName, Values,
};

/// One agreement's descent from another, by which renewals can be followed across them.
#[derive(Debug, Clone, PartialEq)]
pub struct Lineage {
    /// The agreement that received terms.
    pub agreement: AgreementId,
    /// The agreement that they came from.
    pub source: AgreementId,
    /// How.
    pub kind: LineageKind,
    /// When.
    pub day: Day,
}

choice! {
    /// How terms passed from one agreement to another.
    LineageKind: "a kind of lineage" {
        /// Some were split off.
        Split = "split",
        /// All were merged in.
        Merge = "merge",
    }
}

impl Record for Lineage {
    const KIND: Kind = Kind::Lineage;
    const FIELDS: &'static [Field] = &[
        Field::reference("agreement_id", Kind::Agreement).key().required(),
        Field::reference("source_id", Kind::Agreement).key().required(),
        Field::new("kind", FieldType::Choice(LineageKind::WORDS)).key().required(),
        Field::new("date", FieldType::Date).required(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.agreement.as_str(), self.source.as_str(), self.kind.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (agreement, source) = (fields.required("agreement_id"), fields.required("source_id"));
        let is_other = agreement.is_none() || agreement != source;
        fields.ensure(is_other, "source_id", "an agreement cannot come from itself");
        let (kind, day) = (fields.required("kind"), fields.required("date"));
        Some(Self { agreement: agreement?, source: source?, kind: kind?, day: day? })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("agreement_id", &self.agreement)
            .with("source_id", &self.source)
            .with("kind", self.kind)
            .with("date", self.day)
    }

    fn references(&self) -> Vec<Reference> {
        vec![
            self.agreement.reference(),
            Reference::to("source_id", Kind::Agreement, &[self.source.as_str()]),
        ]
    }

    fn interpret(entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        let kind = entered.get("kind").to_ascii_lowercase();
        Ok(entered.with("kind", kind).into())
    }
}

/// The agreement and term under which a line was first sold, written `A-101|2026`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Origin {
    /// The agreement.
    pub agreement: AgreementId,
    /// The term.
    pub term: TermName,
}

impl FromStr for Origin {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let why =
            || Invalid::not(text, "an origin", "write an agreement and a term, as A-101|2026");
        let (agreement, term) = text.split_once('|').ok_or_else(why)?;
        Ok(Self { agreement: agreement.parse()?, term: term.parse()? })
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}|{}", self.agreement, self.term)
    }
}
