//! Agreements: the contract as the business knows it, and the system agreements that deliver it.

pub(crate) mod line_name;
pub(crate) mod lineage;
pub(crate) mod term;

use crate::{
    AgreementId, BusinessAgreementId, CustomerId, Field, FieldType, Key, Kind, Line, Moment, Note,
    Reader, Record, Reference, TimeZone, Values,
};

/// A contract, which may be delivered through several [`Agreement`]s. It grants nothing itself.
#[derive(Debug, Clone, PartialEq)]
pub struct BusinessAgreement {
    /// Its id.
    pub id: BusinessAgreementId,
    /// Its name.
    pub name: Line,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl Record for BusinessAgreement {
    const KIND: Kind = Kind::BusinessAgreement;
    const FIELDS: &'static [Field] = &[
        Field::text("id").key().required(),
        Field::text("name").required().descriptive(),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, name) = (fields.required("id"), fields.required("name"));
        Some(Self { note: fields.optional("note"), id: id?, name: name? })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("id", &self.id)
            .with("name", &self.name)
            .with_optional("note", self.note.as_ref())
    }
}

/// A system agreement: one payer's terms, each with its own products and recipients.
#[derive(Debug, Clone, PartialEq)]
pub struct Agreement {
    /// Its id.
    pub id: AgreementId,
    /// Its name.
    pub name: Option<Line>,
    /// Who pays. Paying grants nothing by itself.
    pub payer: CustomerId,
    /// The contract that it is a part of.
    pub business_agreement: Option<BusinessAgreementId>,
    /// Where its days start and end.
    pub time_zone: TimeZone,
    /// Who is credited with it.
    pub sales_rep: Option<Line>,
    /// Whether it grants nothing for now.
    pub suspended: bool,
    /// Whether it is out of use: kept for the record, but unlisted and granting nothing.
    pub retired: bool,
    /// Remote accounts and roaming browsers from this time or earlier count for nothing.
    pub remote_revoked_at: Option<Moment>,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl Record for Agreement {
    const KIND: Kind = Kind::Agreement;
    const FIELDS: &'static [Field] = &[
        Field::text("id").key().required(),
        Field::text("name").descriptive(),
        Field::reference("payer_id", Kind::Customer).required(),
        Field::reference("business_agreement_id", Kind::BusinessAgreement),
        Field::text("time_zone"),
        Field::text("sales_rep"),
        Field::new("suspended", FieldType::Flag),
        Field::new("retired", FieldType::Flag),
        Field::text("remote_revoked_at"),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, payer) = (fields.required("id"), fields.required("payer_id"));
        Some(Self {
            name: fields.optional("name"),
            business_agreement: fields.optional("business_agreement_id"),
            time_zone: fields.optional("time_zone").unwrap_or_default(),
            sales_rep: fields.optional("sales_rep"),
            suspended: fields.flag("suspended"),
            retired: fields.flag("retired"),
            remote_revoked_at: fields.optional("remote_revoked_at"),
            note: fields.optional("note"),
            id: id?,
            payer: payer?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("id", &self.id)
            .with_optional("name", self.name.as_ref())
            .with("payer_id", &self.payer)
            .with_optional("business_agreement_id", self.business_agreement.as_ref())
            .with("time_zone", self.time_zone)
            .with_optional("sales_rep", self.sales_rep.as_ref())
            .with_flag("suspended", self.suspended)
            .with_flag("retired", self.retired)
            .with_optional("remote_revoked_at", self.remote_revoked_at)
            .with_optional("note", self.note.as_ref())
    }

    fn references(&self) -> Vec<Reference> {
        let contract = self.business_agreement.iter().map(|id| {
            Reference::to("business_agreement_id", Kind::BusinessAgreement, &[id.as_str()])
        });
        [self.payer.reference("payer_id")].into_iter().chain(contract).collect()
    }
}

impl AgreementId {
    pub(crate) fn reference(&self) -> Reference {
        Reference::to("agreement_id", Kind::Agreement, &[self.as_str()])
    }
}
