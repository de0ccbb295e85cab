//! People, and the roles that they have for customers and agreements.

use crate::choice;
use crate::{
    AgreementId, ContactId, CustomerId, Entries, Field, FieldError, FieldType, Invalid, Key, Kind,
    Line, MultiOctet, Note, Reader, Record, Reference, Values,
};

/// A person whom staff may need to reach. Stored once, however many roles they have.
#[derive(Debug, Clone, PartialEq)]
pub struct Contact {
    /// Their id.
    pub id: ContactId,
    /// Their name.
    pub name: Line,
    /// Their e-mail address.
    pub email: Option<Line>,
    /// Their telephone number.
    pub phone: Option<Line>,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl Record for Contact {
    const KIND: Kind = Kind::Contact;
    const FIELDS: &'static [Field] = &[
        Field::text("id").key().required(),
        Field::text("name").required().descriptive(),
        Field::text("email"),
        Field::text("phone").descriptive(),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, name) = (fields.required("id"), fields.required("name"));
        Some(Self {
            email: fields.parse("email", email),
            phone: fields.optional("phone"),
            note: fields.optional("note"),
            id: id?,
            name: name?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("id", &self.id)
            .with("name", &self.name)
            .with_optional("email", self.email.as_ref())
            .with_optional("phone", self.phone.as_ref())
            .with_optional("note", self.note.as_ref())
    }
}

fn email(text: &str) -> Result<Line, Invalid> {
    let part = |part: &str| !part.is_empty() && !part.contains(['@', ' ']);
    match text.split_once('@') {
        Some((mailbox, host)) if part(mailbox) && part(host) => text.parse(),
        _ => Err(Invalid::not(text, "an e-mail address", "write one such as name@school.example")),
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

/// One role of one contact.
#[derive(Debug, Clone, PartialEq)]
pub struct ContactRole {
    /// Whom the role is for.
    pub party: Party,
    /// Who has it.
    pub contact: ContactId,
    /// The role.
    pub role: Role,
}

impl ContactRole {
    fn party_parts(&self) -> [&str; 2] {
        match &self.party {
            Party::Customer(id) => [id.as_str(), ""],
            Party::Agreement(id) => ["", id.as_str()],
        }
    }
}

impl Record for ContactRole {
    const KIND: Kind = Kind::ContactRole;
    const FIELDS: &'static [Field] = &[
        Field::reference("customer_id", Kind::Customer).key(),
        Field::reference("agreement_id", Kind::Agreement).key(),
        Field::reference("contact_id", Kind::Contact).key().required(),
        Field::new("role", FieldType::Choice(Role::WORDS)).key().required(),
    ];

    fn key(&self) -> Key {
        let [customer, agreement] = self.party_parts();
        Key::of(&[customer, agreement, self.contact.as_str(), self.role.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let party = match (fields.has("customer_id"), fields.has("agreement_id")) {
            (true, false) => fields.optional("customer_id").map(Party::Customer),
            (false, true) => fields.optional("agreement_id").map(Party::Agreement),
            _ => fields.refuse("customer_id", "give either a customer_id or an agreement_id"),
        };
        let (contact, role) = (fields.required("contact_id"), fields.required("role"));
        Some(Self { party: party?, contact: contact?, role: role? })
    }

    fn values(&self) -> Values {
        let [customer, agreement] = self.party_parts();
        Values::new(Self::KIND)
            .with("customer_id", customer)
            .with("agreement_id", agreement)
            .with("contact_id", &self.contact)
            .with("role", self.role)
    }

    fn references(&self) -> Vec<Reference> {
        let party = match &self.party {
            Party::Customer(id) => id.reference("customer_id"),
            Party::Agreement(id) => id.reference(),
        };
        vec![party, Reference::to("contact_id", Kind::Contact, &[self.contact.as_str()])]
    }

    fn interpret(mut entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        if let Ok(role) = entered.get("role").parse::<Role>() {
            entered.set("role", role.as_str());
        }
        Ok(entered.into())
    }
}
