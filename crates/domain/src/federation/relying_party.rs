//! The services that individuals sign in to through our own provider.

use crate::record::rules::fields;
use crate::{
    BearsOn, Channel, Check, Editing, Entry, FieldError, HasRules, Line, Note, PasswordHash,
    ProviderId, Reader, Record, Rules, Scope, Search, SecureUrl, choice,
};

/// A service that takes our word for who an individual is.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(services)]
pub struct RelyingParty {
    /// The federation whose metadata it is from, unless staff registered it.
    #[field(name = "federation_id", key, private, refers = Federation)]
    #[hint = "Leave it blank."]
    pub federation: Option<ProviderId>,
    /// Its entity id, or its client id.
    #[field(key, private)]
    #[hint = "Its SAML entity id, or a client id of your choice."]
    pub id: Line,
    /// What individuals and the report call it.
    #[field(title, descriptive, private)]
    pub name: Line,
    /// How it asks.
    #[field(private)]
    pub protocol: Protocol,
    /// The only places that answers are sent to, the usual one first.
    #[field(private, required, nullable)]
    #[hint = "Its assertion consumers or redirect URIs, one on each line."]
    pub return_urls: Vec<SecureUrl>,
    /// For OpenID Connect, its secret, unless it is a public client.
    #[field(private)]
    #[hint = "For OpenID Connect: its client secret. Blank for a public client."]
    pub secret: Option<PasswordHash>,
    /// For SAML, what assertions are encrypted for, in PEM or bare base64.
    #[field(private)]
    #[hint = "For SAML: what to encrypt assertions for, in PEM."]
    pub certificate: Option<Note>,
    /// For SAML, those that may sign its requests, each as base64.
    #[field(private)]
    #[hint = "For SAML: each as one line of base64."]
    pub signing_certificates: Vec<Note>,
    /// Whether its requests must be signed.
    #[field(private)]
    pub signs_requests: bool,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for RelyingParty {
    const RULES: Rules = Rules {
        noun: "service",
        plural: "Services",
        listed: fields![name, id, protocol, federation_id],
        scope: Scope::Staff,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[Check::Fields(check_return_urls), Check::Entry(check_registration)],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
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

choice! {
    /// How a service asks for a sign-in.
    Protocol: "a protocol" {
        /// SAML 2.
        Saml = "saml",
        /// OpenID Connect.
        Oidc = "oidc",
    }
}

fn check_return_urls(reader: &mut Reader<'_>) {
    let field = RelyingParty::FIELD.return_urls;
    reader.ensure(reader.has(field), &field, "give at least one");
}

fn check_registration(entry: &Entry<'_>) -> Result<(), FieldError> {
    let field = RelyingParty::FIELD;
    if entry.channel == Channel::Staff && !entry.values.get(field.federation_id).is_empty() {
        let why = "leave it blank; a federation's services come from its metadata";
        return Err(field.federation_id.error(why));
    }
    match entry.values.get(field.certificate) {
        "" => Ok(()),
        text => entry.documents.check_certificate(text).map_err(|why| field.certificate.error(why)),
    }
}
