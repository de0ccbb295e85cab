//! The services that individuals sign in to through our own provider.

use rand_core::CryptoRng;

use crate::{
    Field, FieldType, Invalid, Key, Kind, Line, Note, PasswordHash, ProviderId, Reader, Record,
    Reference, SecureUrl, Values, choice,
};

choice! {
    /// How a service asks for a sign-in.
    Protocol: "a protocol" {
        /// SAML 2.
        Saml = "saml",
        /// OpenID Connect.
        Oidc = "oidc",
    }
}

/// A service that takes our word for who an individual is.
#[derive(Debug, Clone, PartialEq)]
pub struct RelyingParty {
    /// The federation whose metadata it is from, unless staff registered it.
    pub federation: Option<ProviderId>,
    /// Its entity id, or its client id.
    pub id: Line,
    /// What individuals and the report call it.
    pub name: Line,
    /// How it asks.
    pub protocol: Protocol,
    /// The only places that answers are sent to, the usual one first.
    pub return_urls: Vec<SecureUrl>,
    /// For OpenID Connect, its secret, unless it is a public client.
    pub secret: Option<PasswordHash>,
    /// For SAML, what assertions are encrypted for, in PEM or bare base64.
    pub certificate: Option<Note>,
    /// For SAML, those that may sign its requests, each as base64.
    pub signing_certificates: Vec<Note>,
    /// Whether its requests must be signed.
    pub signs_requests: bool,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl RelyingParty {
    /// A public client of OpenID Connect.
    pub fn client(id: Line, name: Line, return_urls: Vec<SecureUrl>) -> Self {
        Self {
            federation: None,
            id,
            name,
            protocol: Protocol::Oidc,
            return_urls,
            secret: None,
            certificate: None,
            signing_certificates: Vec::new(),
            signs_requests: false,
            note: None,
        }
    }
}

impl Record for RelyingParty {
    const KIND: Kind = Kind::RelyingParty;
    const FIELDS: &'static [Field] = &[
        Field::reference("federation_id", Kind::Federation).key(),
        Field::text("id").key().required(),
        Field::text("name").required().descriptive(),
        Field::new("protocol", FieldType::Choice(Protocol::WORDS)).required(),
        Field::new("return_urls", FieldType::List).required(),
        Field::new("secret", FieldType::Secret),
        Field::new("certificate", FieldType::Note),
        Field::new("signing_certificates", FieldType::List),
        Field::new("signs_requests", FieldType::Flag),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.federation.as_ref().map_or("", ProviderId::as_str), self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, name, protocol) =
            (fields.required("id"), fields.required("name"), fields.required("protocol"));
        fields.ensure(fields.has("return_urls"), "return_urls", "give at least one");
        Some(Self {
            federation: fields.optional("federation_id"),
            return_urls: fields.list("return_urls"),
            secret: fields.optional("secret"),
            certificate: fields.optional("certificate"),
            signing_certificates: fields.list("signing_certificates"),
            signs_requests: fields.flag("signs_requests"),
            note: fields.optional("note"),
            id: id?,
            name: name?,
            protocol: protocol?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with_optional("federation_id", self.federation.as_ref())
            .with("id", &self.id)
            .with("name", &self.name)
            .with("protocol", self.protocol)
            .with_list("return_urls", &self.return_urls)
            .with_optional("secret", self.secret.as_ref().map(PasswordHash::as_str))
            .with_optional("certificate", self.certificate.as_ref())
            .with_list("signing_certificates", &self.signing_certificates)
            .with_flag("signs_requests", self.signs_requests)
            .with_optional("note", self.note.as_ref())
    }

    fn references(&self) -> Vec<Reference> {
        let each = self.federation.iter();
        each.map(|id| Reference::to("federation_id", Kind::Federation, &[id.as_str()])).collect()
    }

    fn hash_secret(
        entered: &str,
        values: &Values,
        rng: &mut dyn CryptoRng,
    ) -> Result<String, Invalid> {
        Ok(PasswordHash::accept(entered, values.get("secret").parse().ok(), rng)?.as_str().into())
    }
}
