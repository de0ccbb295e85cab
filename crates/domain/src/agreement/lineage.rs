//! Lineage: which agreement was split from, or merged into, which.

use std::fmt;
use std::str::FromStr;

use crate::record::field::stored_as_displayed;
use crate::record::rules::fields;
use crate::{
    AgreementId, BearsOn, Check, Day, Editing, HasRules, Invalid, Reader, Record, Rules, Scope,
    Search, TermName, choice,
};

/// One agreement's descent from another, by which renewals can be followed across them.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(lineage)]
pub struct Lineage {
    /// The agreement that received terms.
    #[field(name = "agreement_id", key, private, refers = Agreement)]
    pub agreement: AgreementId,
    /// The agreement that they came from.
    #[field(name = "source_id", key, private, refers = Agreement)]
    pub source: AgreementId,
    /// How.
    #[field(key, private)]
    pub kind: LineageKind,
    /// When.
    #[field(name = "date", private)]
    pub day: Day,
}

impl HasRules for Lineage {
    const RULES: Rules = Rules {
        noun: "lineage entry",
        plural: "Lineage",
        listed: fields![kind, source_id, agreement_id, date],
        scope: Scope::Agreements,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[Check::Fields(check_source)],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

fn check_source(reader: &mut Reader<'_>) {
    let field = Lineage::FIELD;
    let is_other = reader
        .peek(field.source_id)
        .is_none_or(|id| id.as_str() != reader.text(field.agreement_id));
    reader.ensure(is_other, &field.source_id, "an agreement cannot come from itself");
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

/// The agreement and term under which a line was first sold, written `A-101|2026`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Origin {
    /// The agreement.
    pub agreement: AgreementId,
    /// The term.
    pub term: TermName,
}

impl Origin {
    /// Few lines have one, so it takes little room in the others.
    pub(super) fn boxed(text: &str) -> Result<Box<Self>, Invalid> {
        text.parse().map(Box::new)
    }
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

stored_as_displayed!(Box<Origin>);
