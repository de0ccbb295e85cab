//! The sign-on network between publishers: its members, and the groups that homes assert.

pub(crate) mod groups;

use std::fmt;
use std::str::FromStr;

use rand_core::CryptoRng;

use crate::{
    Field, FieldType, Groups, Invalid, Key, Kind, Line, Note, PasswordHash, ProductCode,
    ProviderId, Reader, Record, Reference, RelyingParty, SecureUrl, Values, choice,
};

choice! {
    /// Something that a reader can let follow them round the network.
    ProfileField: "a profile field" {
        /// Their name.
        Name = "name",
        /// Their e-mail address.
        Email = "email",
        /// Their postcode.
        PostalCode = "postal_code",
        /// The year of their birth.
        BirthYear = "birth_year",
        /// Their gender.
        Gender = "gender",
        /// The language that they read.
        Language = "language",
        /// Their interests, between commas.
        Interests = "interests",
    }
}

impl ProfileField {
    /// Whether it says who a reader is. Third parties can count only the others.
    pub fn identifies(self) -> bool {
        matches!(self, Self::Name | Self::Email)
    }
}

/// A member's number in the network: three digits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MemberId(Box<str>);

impl MemberId {
    /// Its digits.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for MemberId {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let digits = Some(text.trim())
            .filter(|it| it.len() == 3 && it.bytes().all(|byte| byte.is_ascii_digit()));
        digits
            .map(|it| Self(it.into()))
            .ok_or_else(|| Invalid::not(text, "a member's number", "use three digits, such as 101"))
    }
}

impl fmt::Display for MemberId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// One whom a hub has admitted: a home site, a remote site, both, or a third party that is neither.
#[derive(Debug, Clone, PartialEq)]
pub struct NetworkMember {
    /// Its number, which is its client id too.
    pub id: MemberId,
    /// What readers call it.
    pub name: Line,
    /// For a home, its OpenID Connect issuer.
    pub issuer: Option<SecureUrl>,
    /// For a home, the groups that it may assert.
    pub allowed_groups: Option<Groups>,
    /// For a remote site, its redirect URIs.
    pub return_urls: Vec<SecureUrl>,
    /// For a remote site, what it would like readers to share.
    pub wanted_fields: Vec<ProfileField>,
    /// For a remote site or a third party, its client secret.
    pub secret: Option<PasswordHash>,
    /// Whether it is shut out.
    pub suspended: bool,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl NetworkMember {
    /// It as a client of the hub.
    pub fn as_client(&self) -> Option<RelyingParty> {
        let client = RelyingParty::client(
            self.id.as_str().parse().ok()?,
            self.name.clone(),
            self.return_urls.clone(),
        );
        Some(RelyingParty { secret: Some(self.secret.clone()?), ..client })
    }
}

impl Record for NetworkMember {
    const KIND: Kind = Kind::NetworkMember;
    const FIELDS: &'static [Field] = &[
        Field::text("id").key().required(),
        Field::text("name").required().descriptive(),
        Field::text("issuer"),
        Field::text("allowed_groups"),
        Field::new("return_urls", FieldType::List),
        Field::new("wanted_fields", FieldType::List),
        Field::new("secret", FieldType::Secret),
        Field::new("suspended", FieldType::Flag),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, name, is_home) =
            (fields.required("id"), fields.required("name"), fields.has("issuer"));
        fields.ensure(
            is_home == fields.has("allowed_groups"),
            "allowed_groups",
            "a home needs both this and an issuer; all allows every group",
        );
        let needs_secret = !is_home || fields.has("return_urls");
        fields.ensure(
            !needs_secret || fields.has("secret"),
            "secret",
            "a remote site or a third party needs one",
        );
        Some(Self {
            issuer: fields.optional("issuer"),
            allowed_groups: fields.optional("allowed_groups"),
            return_urls: fields.list("return_urls"),
            wanted_fields: fields.list("wanted_fields"),
            secret: fields.optional("secret"),
            suspended: fields.flag("suspended"),
            note: fields.optional("note"),
            id: id?,
            name: name?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("id", &self.id)
            .with("name", &self.name)
            .with_optional("issuer", self.issuer.as_ref())
            .with_optional("allowed_groups", self.allowed_groups)
            .with_list("return_urls", &self.return_urls)
            .with_list("wanted_fields", &self.wanted_fields)
            .with_optional("secret", self.secret.as_ref().map(PasswordHash::as_str))
            .with_flag("suspended", self.suspended)
            .with_optional("note", self.note.as_ref())
    }

    fn hash_secret(
        entered: &str,
        values: &Values,
        rng: &mut dyn CryptoRng,
    ) -> Result<String, Invalid> {
        RelyingParty::hash_secret(entered, values, rng)
    }
}

/// A home's own group of readers, and what that stands for in the network.
#[derive(Debug, Clone, PartialEq)]
pub struct HomeGroup {
    /// Its id, which staff give to individuals.
    pub id: ProviderId,
    /// The network's groups.
    pub groups: Groups,
    /// A product that puts a site's visitors in it, if they may use that.
    pub product: Option<ProductCode>,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl Record for HomeGroup {
    const KIND: Kind = Kind::HomeGroup;
    const FIELDS: &'static [Field] = &[
        Field::text("id").key().required(),
        Field::text("groups").required(),
        Field::reference("product", Kind::Product),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.id.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (id, groups) = (fields.required("id"), fields.required("groups"));
        Some(Self {
            product: fields.optional("product"),
            note: fields.optional("note"),
            id: id?,
            groups: groups?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("id", &self.id)
            .with("groups", self.groups)
            .with_optional("product", self.product.as_ref())
            .with_optional("note", self.note.as_ref())
    }

    fn references(&self) -> Vec<Reference> {
        self.product
            .iter()
            .map(|it| Reference::to("product", Kind::Product, &[it.as_str()]))
            .collect()
    }
}
