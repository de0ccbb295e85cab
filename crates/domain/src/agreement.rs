//! Agreements: the contract as the business knows it, and the system agreements that deliver it.

pub(crate) mod line_name;
pub(crate) mod lineage;
pub(crate) mod recipient;
pub(crate) mod recipient_rule;
pub(crate) mod term;
pub(crate) mod window;

use crate::record::rules::fields;
use crate::{
    AgreementId, BearsOn, BusinessAgreementId, CustomerId, Dependant, Editing, HasRules, Line,
    Moment, Note, Record, Rules, Scope, Search, TimeZone,
};

/// A contract, which may be delivered through several [`Agreement`]s. It grants nothing itself.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(business_agreements)]
pub struct BusinessAgreement {
    /// Its id.
    #[field(key, private)]
    #[hint = "Your own, such as an account number. It cannot be changed later."]
    pub id: BusinessAgreementId,
    /// Its name.
    #[field(title, descriptive, private)]
    pub name: Line,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for BusinessAgreement {
    const RULES: Rules = Rules {
        noun: "business agreement",
        plural: "Business agreements",
        listed: fields![name, id, note],
        scope: Scope::Agreements,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

/// A system agreement: one payer's terms, each with its own products and recipients.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(agreements)]
pub struct Agreement {
    /// Its id.
    #[field(key, exported)]
    #[hint = "Your own, such as an account number. It cannot be changed later."]
    pub id: AgreementId,
    /// Its name.
    #[field(title, descriptive, private)]
    pub name: Option<Line>,
    /// Who pays. Paying grants nothing by itself.
    #[field(name = "payer_id", private, refers = Customer)]
    #[hint = "Paying grants nothing by itself: add recipients next."]
    pub payer: CustomerId,
    /// The contract that it is a part of.
    #[field(name = "business_agreement_id", private, refers = BusinessAgreement)]
    pub business_agreement: Option<BusinessAgreementId>,
    /// Where its days start and end.
    #[field(exported, default = TimeZone::default())]
    #[hint = "Where its days start and end, such as America/Chicago. Blank for UTC."]
    pub time_zone: TimeZone,
    /// Who is credited with it.
    #[field(private)]
    #[hint = "A rep, or a territory."]
    pub sales_rep: Option<Line>,
    /// Whether it grants nothing for now.
    #[field(exported)]
    pub suspended: bool,
    /// Whether it is out of use: kept for the record, but unlisted and granting nothing.
    #[field(exported)]
    pub retired: bool,
    /// Remote accounts and roaming browsers from this time or earlier count for nothing.
    #[field(maintained, exported)]
    pub remote_revoked_at: Option<Moment>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
    /// The name by which readers find its own methods.
    #[field(descriptive, exported)]
    #[hint = "If it has methods of its own, a public name by which readers find them."]
    pub listed_as: Option<Line>,
}

impl HasRules for Agreement {
    const RULES: Rules = Rules {
        noun: "agreement",
        plural: "Agreements",
        listed: fields![name, id, payer_id, business_agreement_id, sales_rep],
        scope: Scope::Agreements,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[],
        dependants: &[Dependant::AgreementUsage],
        bears_on: BearsOn::Agreement(Self::FIELD.id.field()),
    };
}
