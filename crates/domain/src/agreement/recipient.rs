//! The sites that receive terms.

use crate::record::rules::fields;
use crate::{
    AgreementId, CustomerId, Editing, HasRules, Record, Rules, Scope, Search, TermLine, TermName,
    TermsOf,
};

/// A site that receives one term of an agreement, or all of them.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(recipients)]
pub struct Recipient {
    /// The agreement.
    #[field(name = "agreement_id", key, exported, refers = Agreement)]
    pub agreement: AgreementId,
    /// The term; `None` for every term, including those added later.
    #[field(key, exported, refers = TermLine(agreement_id, term))]
    #[hint = "Blank for every term."]
    pub term: Option<TermName>,
    /// The site.
    #[field(name = "customer_id", key, exported, refers = Customer)]
    pub customer: CustomerId,
}

impl HasRules for Recipient {
    const RULES: Rules = Rules {
        noun: "recipient",
        plural: "Recipients",
        listed: fields![customer_id, agreement_id, term],
        scope: Scope::Agreements,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        terms_of: TermsOf::Site { id: Self::FIELD.customer_id.field(), limited_by: &[] },
    };
}

impl Recipient {
    /// Whether the site receives `line`.
    pub fn receives(&self, line: &TermLine) -> bool {
        self.agreement == line.agreement && self.term.as_ref().is_none_or(|term| *term == line.term)
    }
}
