//! What a librarian asks staff to change.

use crate::{
    CustomerId, Day, Field, FieldType, Key, Kind, Line, Note, Reader, Record, Reference, RequestId,
    Values, choice,
};

choice! {
    /// What is asked for.
    RequestKind: "a kind of request" {
        /// Its value lists ranges, as they were typed.
        AddRanges = "add_ranges",
        /// Its value is a range.
        RemoveRange = "remove_range",
        /// Its value is a page's URL.
        AddReferrer = "add_referrer",
        /// Likewise.
        RemoveReferrer = "remove_referrer",
        /// Its value has the lines role, name and e-mail address.
        AddContact = "add_contact",
        /// Its value has the lines role, name and the contact's id.
        RemoveContact = "remove_contact",
    }
}

choice! {
    /// What has become of a request.
    RequestState: "a state" {
        /// It waits for staff.
        Open = "open",
        /// The change was made.
        Approved = "approved",
        /// It was not.
        Declined = "declined",
    }
}

/// A change to a site that a librarian has asked for. It does nothing until staff approve it.
#[derive(Debug, Clone, PartialEq)]
pub struct ChangeRequest {
    /// Its id.
    pub id: RequestId,
    /// The site.
    pub customer: CustomerId,
    /// What is asked for.
    pub kind: RequestKind,
    /// What it is about.
    pub value: Note,
    /// Why.
    pub reason: Option<Note>,
    /// The portal user who asked.
    pub asked_by: Line,
    /// When.
    pub asked_on: Day,
    /// What has become of it.
    pub state: RequestState,
    /// What staff said, which the librarian sees.
    pub answer: Option<Note>,
}

impl Record for ChangeRequest {
    const KIND: Kind = Kind::ChangeRequest;
    const FIELDS: &'static [Field] = &[
        Field::text("id").key().required(),
        Field::reference("customer_id", Kind::Customer).required(),
        Field::new("kind", FieldType::Choice(RequestKind::WORDS)).required(),
        Field::new("value", FieldType::Note).required(),
        Field::new("reason", FieldType::Note),
        Field::text("asked_by").required(),
        Field::new("asked_on", FieldType::Date).required(),
        Field::new("state", FieldType::Choice(RequestState::WORDS)),
        Field::new("answer", FieldType::Note),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, customer) = (fields.required("id"), fields.required("customer_id"));
        let (kind, value) = (fields.required("kind"), fields.required("value"));
        let (asked_by, asked_on) = (fields.required("asked_by"), fields.required("asked_on"));
        Some(Self {
            reason: fields.optional("reason"),
            state: fields.optional("state").unwrap_or(RequestState::Open),
            answer: fields.optional("answer"),
            id: id?,
            customer: customer?,
            kind: kind?,
            value: value?,
            asked_by: asked_by?,
            asked_on: asked_on?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("id", &self.id)
            .with("customer_id", &self.customer)
            .with("kind", self.kind)
            .with("value", &self.value)
            .with_optional("reason", self.reason.as_ref())
            .with("asked_by", &self.asked_by)
            .with("asked_on", self.asked_on)
            .with("state", self.state)
            .with_optional("answer", self.answer.as_ref())
    }

    fn references(&self) -> Vec<Reference> {
        vec![self.customer.reference("customer_id")]
    }
}
