//! The sign-on network between publishers, and its members.

pub(crate) mod groups;
pub(crate) mod home_group;

use std::fmt;
use std::str::FromStr;

use crate::record::field::stored_as_displayed;
use crate::record::rules::fields;
use crate::{
    BearsOn, Check, Dependant, Editing, Groups, HasRules, Invalid, Line, Note, PasswordHash,
    Reader, Record, RelyingParty, Rules, Scope, Search, SecureUrl, choice,
};

/// One whom a hub has admitted: a home site, a remote site, both, or a third party that is neither.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(network_members)]
pub struct NetworkMember {
    /// Its number, which is its client id too.
    #[field(key, private)]
    #[hint = "Its number: three digits, such as 101."]
    pub id: MemberId,
    /// What readers call it.
    #[field(title, descriptive, private)]
    pub name: Line,
    /// For a home, its OpenID Connect issuer.
    #[field(private)]
    #[hint = "For a home site, such as https://home.example/id."]
    pub issuer: Option<SecureUrl>,
    /// For a home, the groups that it may assert.
    #[field(private)]
    #[hint = "For a home site: all, or such as registered,digital,paid,others."]
    pub allowed_groups: Option<Groups>,
    /// For a remote site, its redirect URIs.
    #[field(private)]
    #[hint = "For a remote site: its redirect URIs, one on each line."]
    pub return_urls: Vec<SecureUrl>,
    /// For a remote site, what it would like readers to share.
    #[field(private)]
    #[hint = "For a remote site, one on each line: name, email, postal_code, birth_year, gender, \
              language or interests."]
    pub wanted_fields: Vec<ProfileField>,
    /// For a remote site or a third party, its client secret.
    #[field(private)]
    #[hint = "For a remote site or a third party: its client secret."]
    pub secret: Option<PasswordHash>,
    /// Whether it is shut out.
    #[field(private)]
    pub suspended: bool,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for NetworkMember {
    const RULES: Rules = Rules {
        noun: "network member",
        plural: "Network members",
        listed: fields![name, id, issuer, allowed_groups],
        scope: Scope::Staff,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[Check::Fields(check_roles)],
        dependants: &[Dependant::NetworkSignIns],
        bears_on: BearsOn::Nobody,
    };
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

fn check_roles(reader: &mut Reader<'_>) {
    let field = NetworkMember::FIELD;
    let is_home = reader.has(field.issuer);
    let why = "a home needs both this and an issuer; all allows every group";
    reader.ensure(is_home == reader.has(field.allowed_groups), &field.allowed_groups, why);
    let needs_secret = !is_home || reader.has(field.return_urls);
    let why = "a remote site or a third party needs one";
    reader.ensure(!needs_secret || reader.has(field.secret), &field.secret, why);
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

stored_as_displayed!(MemberId);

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
