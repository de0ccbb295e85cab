//! People, and the roles that they have for customers and agreements.

use std::borrow::Cow;

use crate::record::rules::fields;
use crate::{
    AgreementId, BearsOn, ContactId, CustomerId, Editing, Field, HasRules, Invalid, KeyPrefix,
    Line, Note, Reader, Record, Rules, Scope, Search, Values, choice,
};

/// A person whom staff may need to reach. Stored once, however many roles they have.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(contacts)]
pub struct Contact {
    /// Their id.
    #[field(key, private)]
    #[hint = "Your own, such as an account number. It cannot be changed later."]
    pub id: ContactId,
    /// Their name.
    #[field(title, descriptive, private)]
    pub name: Line,
    /// Their e-mail address.
    #[field(private, parse = email)]
    pub email: Option<Line>,
    /// Their telephone number.
    #[field(descriptive, private)]
    pub phone: Option<Line>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for Contact {
    const RULES: Rules = Rules {
        noun: "contact",
        plural: "Contacts",
        listed: fields![name, id, email, phone],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

fn email(text: &str) -> Result<Line, Invalid> {
    let part = |part: &str| !part.is_empty() && !part.contains(['@', ' ']);
    match text.split_once('@') {
        Some((mailbox, host)) if part(mailbox) && part(host) => text.parse(),
        _ => Err(Invalid::not(text, "an e-mail address", "write one such as name@school.example")),
    }
}

/// One role of one contact.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(contact_roles)]
pub struct ContactRole {
    /// Whom the role is for.
    #[field(name = "customer_id", of = Option<CustomerId>, key, private, refers = Customer)]
    #[field(name = "agreement_id", of = Option<AgreementId>, key, private, refers = Agreement)]
    #[hint = "Only if it belongs to no customer."]
    pub party: Party,
    /// Who has it.
    #[field(name = "contact_id", key, private, refers = Contact)]
    pub contact: ContactId,
    /// The role.
    #[field(key, private)]
    pub role: Role,
}

impl HasRules for ContactRole {
    const RULES: Rules = Rules {
        noun: "contact role",
        plural: "Contact roles",
        listed: fields![role, contact_id, customer_id, agreement_id],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

impl KeyPrefix<ContactRole> for AgreementId {
    fn prefix_text(&self) -> Cow<'_, str> {
        format!("|{self}").into()
    }
}

choice! {
    /// What a contact is responsible for.
    Role: "a role" {
        /// Networks and sign-in.
        Technical = "technical",
        /// The contract and its renewal.
        Contract = "contract",
        /// Invoices.
        Billing = "billing",
        /// Testing that access works.
        Testing = "testing",
        /// Usage reports.
        Usage = "usage",
        /// Anything else.
        Other = "other",
    }
}

/// What a contact has a role for.
#[derive(Debug, Clone, PartialEq)]
pub enum Party {
    /// A customer.
    Customer(CustomerId),
    /// An agreement.
    Agreement(AgreementId),
}

impl Party {
    fn read(
        reader: &mut Reader<'_>,
        customer: &'static Field,
        agreement: &'static Field,
    ) -> Option<Self> {
        match (reader.has(customer), reader.has(agreement)) {
            (true, false) => reader.optional(customer, str::parse).map(Self::Customer),
            (false, true) => reader.optional(agreement, str::parse).map(Self::Agreement),
            _ => reader.refuse(customer, "give either a customer_id or an agreement_id"),
        }
    }

    fn write(&self, values: &mut Values, customer: &Field, agreement: &Field) {
        match self {
            Self::Customer(id) => values.put(customer, id),
            Self::Agreement(id) => values.put(agreement, id),
        }
    }
}
