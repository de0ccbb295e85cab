//! What all stored records share: a kind, a key, named fields and references to other records.
//!
//! Files, forms, the API and the audit trail all see a record as its fields' text, so each rule
//! about a record is written once, in its [`Record::read`].

pub(crate) mod entry;
pub(crate) mod field;
pub(crate) mod values;

use std::fmt;

use rand_core::CryptoRng;

use crate::choice;
use crate::{Entries, Field, FieldError, Invalid, MultiOctet, Reader, Values, quoted};

/// Something that the registry stores.
pub trait Record: Clone + PartialEq + fmt::Debug + Send + Sync + 'static {
    /// Its kind.
    const KIND: Kind;
    /// Its fields, in the order of a file's columns.
    const FIELDS: &'static [Field];

    /// What tells it from every other record of its kind.
    fn key(&self) -> Key;

    /// Builds it from its fields. Where it gives `None`, `fields` holds every reason.
    fn read(fields: &mut Reader<'_>) -> Option<Self>;

    /// Its fields as text, from which [`Record::read`] builds it again.
    fn values(&self) -> Values;

    /// The records that must exist for this one to make sense.
    fn references(&self) -> Vec<Reference> {
        Vec::new()
    }

    /// Turns what a person entered into one set of values for each record meant, with key fields in
    /// their canonical spelling.
    fn interpret(entered: Values, _multi_octet: Option<MultiOctet>) -> Result<Entries, FieldError> {
        Ok(entered.into())
    }

    /// What is stored for a secret as it was entered. `values` has the fields before it, and the
    /// secret that is stored now.
    fn hash_secret(
        _entered: &str,
        _values: &Values,
        _rng: &mut dyn CryptoRng,
    ) -> Result<String, Invalid> {
        Err(Invalid::new("it has no secret"))
    }

    /// Builds it from `values`, or lists all that is wrong with them.
    fn from_values(values: &Values) -> Result<Self, Vec<FieldError>> {
        let mut reader = Reader::new(values);
        let record = Self::read(&mut reader);
        reader.finish(record)
    }
}

choice! {
    /// A kind of record, named as its import file is. Each refers only to itself and earlier kinds.
    Kind: "a kind of record" {
        /// [`Product`](crate::Product)
        Product = "products",
        /// [`Customer`](crate::Customer)
        Customer = "customers",
        /// [`Location`](crate::Location)
        Location = "locations",
        /// [`BusinessAgreement`](crate::BusinessAgreement)
        BusinessAgreement = "business_agreements",
        /// [`Agreement`](crate::Agreement)
        Agreement = "agreements",
        /// [`TermLine`](crate::TermLine)
        TermLine = "terms",
        /// [`Recipient`](crate::Recipient)
        Recipient = "recipients",
        /// [`ProxyRange`](crate::ProxyRange)
        ProxyRange = "proxies",
        /// [`Method`](crate::Method)
        Method = "methods",
        /// [`Preference`](crate::Preference)
        Preference = "preferences",
        /// [`Contact`](crate::Contact)
        Contact = "contacts",
        /// [`ContactRole`](crate::ContactRole)
        ContactRole = "contact_roles",
        /// [`Lineage`](crate::Lineage)
        Lineage = "lineage",
        /// [`Acknowledgement`](crate::Acknowledgement)
        Acknowledgement = "acknowledgements",
        /// [`UrlRule`](crate::UrlRule)
        UrlRule = "url_rules",
        /// [`PortalUser`](crate::PortalUser)
        PortalUser = "portal_users",
        /// [`ChangeRequest`](crate::ChangeRequest)
        ChangeRequest = "change_requests",
        /// [`Federation`](crate::Federation)
        Federation = "federations",
        /// [`IdentityProvider`](crate::IdentityProvider)
        IdentityProvider = "identity_providers",
        /// [`OidcProvider`](crate::OidcProvider)
        OidcProvider = "oidc_providers",
        /// [`RelyingParty`](crate::RelyingParty)
        RelyingParty = "services",
        /// [`NetworkMember`](crate::NetworkMember)
        NetworkMember = "network_members",
        /// [`HomeGroup`](crate::HomeGroup)
        HomeGroup = "home_groups",
        /// [`Partner`](crate::Partner)
        Partner = "partners",
        /// [`Benefit`](crate::Benefit)
        Benefit = "benefits",
        /// [`Territory`](crate::Territory)
        Territory = "territories",
        /// [`CommissionRate`](crate::CommissionRate)
        CommissionRate = "commission_rates",
        /// [`Allotment`](crate::Allotment)
        Allotment = "allotments",
        /// [`ClosedLine`](crate::ClosedLine)
        ClosedLine = "closed_lines",
        /// [`CommissionEntry`](crate::CommissionEntry)
        CommissionEntry = "closed_commissions",
        /// [`Closing`](crate::Closing)
        Closing = "closings",
    }
}

/// Evaluates an expression with a type alias bound to the record type of a [`Kind`].
///
/// ```
/// use sitepass_domain::{Kind, Record, with_record_type};
///
/// let first_field = with_record_type!(Kind::Product, R => R::FIELDS[0].name);
/// assert_eq!(first_field, "code");
/// ```
#[macro_export]
macro_rules! with_record_type {
    ($kind:expr, $alias:ident => $body:expr) => {
        $crate::with_record_type!(@each $kind, $alias, $body, Product Customer Location
            BusinessAgreement Agreement TermLine Recipient ProxyRange Method Preference Contact
            ContactRole Lineage Acknowledgement UrlRule PortalUser ChangeRequest Federation
            IdentityProvider OidcProvider RelyingParty NetworkMember HomeGroup Partner Benefit Territory
            CommissionRate Allotment ClosedLine CommissionEntry Closing)
    };
    (@each $kind:expr, $alias:ident, $body:expr, $($record:ident)*) => {
        match $kind {$(
            $crate::Kind::$record => {
                type $alias = $crate::$record;
                $body
            }
        )*}
    };
}

impl Kind {
    /// The fields of its records.
    pub const fn fields(self) -> &'static [Field] {
        with_record_type!(self, R => R::FIELDS)
    }

    /// Whether its records have an id of their own, and a name to find them by.
    pub fn is_named(self) -> bool {
        self.field("name").is_some_and(|name| !name.is_key)
    }

    /// Whether only finance may see its records.
    pub fn is_financial(self) -> bool {
        matches!(self, Self::Territory | Self::CommissionRate | Self::Allotment | Self::Closing)
            || self.is_kept_by_closing()
    }

    /// Whether its records are only the figures behind closed months, which staff see in reports.
    pub fn is_kept_by_closing(self) -> bool {
        matches!(self, Self::ClosedLine | Self::CommissionEntry)
    }

    /// Its field of this name.
    pub fn field(self, name: &str) -> Option<&'static Field> {
        self.fields().iter().find(|field| field.name == name)
    }

    /// What one of its records is called in a sentence.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Product => "product",
            Self::Customer => "customer",
            Self::Location => "location",
            Self::BusinessAgreement => "business agreement",
            Self::Agreement => "agreement",
            Self::TermLine => "term line",
            Self::Recipient => "recipient",
            Self::ProxyRange => "proxy range",
            Self::Method => "method",
            Self::Preference => "preference",
            Self::Contact => "contact",
            Self::ContactRole => "contact role",
            Self::Lineage => "lineage entry",
            Self::Acknowledgement => "acknowledgement",
            Self::UrlRule => "URL rule",
            Self::PortalUser => "portal user",
            Self::ChangeRequest => "change request",
            Self::Federation => "federation",
            Self::IdentityProvider => "identity provider",
            Self::OidcProvider => "OpenID provider",
            Self::RelyingParty => "service",
            Self::NetworkMember => "network member",
            Self::HomeGroup => "home group",
            Self::Partner => "partner",
            Self::Benefit => "benefit",
            Self::Territory => "territory",
            Self::CommissionRate => "commission rate",
            Self::Allotment => "allotment",
            Self::ClosedLine => "closed line",
            Self::CommissionEntry => "closed commission",
            Self::Closing => "closing",
        }
    }
}

/// A record's key fields, joined by `|`. Only the last may itself hold a `|`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(String);

impl Key {
    /// The key made of these parts. A blank key field is an empty part.
    pub fn of(parts: &[&str]) -> Self {
        Self(parts.join("|"))
    }

    /// Its parts that are not blank, joined by `separator`, for people to read.
    pub fn shown(&self, separator: &str) -> String {
        self.0.split('|').filter(|part| !part.is_empty()).collect::<Vec<_>>().join(separator)
    }

    /// The key as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for Key {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A field's claim that another record exists.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    /// The field that makes the claim.
    pub field: &'static str,
    /// The kind of record named.
    pub kind: Kind,
    /// Its key; or, for a [group](Self::is_group), the parts that its members' keys start with.
    pub key: Key,
}

impl Reference {
    pub(crate) fn to(field: &'static str, kind: Kind, parts: &[&str]) -> Self {
        Self { field, kind, key: Key::of(parts) }
    }

    /// Whether it names a term or a proxy network, which exist as long as they have a line or range.
    pub fn is_group(&self) -> bool {
        let is_term = self.kind == Kind::TermLine && self.key.as_str().matches('|').count() == 1;
        is_term || self.kind == Kind::ProxyRange
    }

    /// The error for when nothing of that name exists.
    pub fn missing(&self) -> FieldError {
        let key = self.key.as_str();
        let message = match (self.kind, key.split_once('|')) {
            (Kind::TermLine, Some((agreement, term))) if self.is_group() => {
                format!("agreement {} has no term {}", quoted(agreement), quoted(term))
            }
            (Kind::ProxyRange, _) => format!("there is no proxy network {}", quoted(key)),
            (kind, _) => format!("there is no {} {}", kind.noun(), quoted(key)),
        };
        FieldError::new(self.field, message)
    }
}
