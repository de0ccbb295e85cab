//! Those whose word is taken for who a visitor is: SAML federations and their identity providers,
//! and OpenID Connect providers.

pub(crate) mod claims;
pub(crate) mod endpoint;
pub(crate) mod identity_provider;
pub(crate) mod oidc_provider;
pub(crate) mod preset;
pub(crate) mod relying_party;
pub(crate) mod scope;
pub(crate) mod trust;

use chrono::DateTime;

use crate::libraries::Url;
use crate::record::rules::fields;
use crate::{
    BearsOn, Channel, Check, Dependant, Document, Editing, Entry, FieldError, HasRules, Invalid,
    Line, MethodKind, Moment, Note, ProviderId, Reader, Record, Rules, Scope, Search, SecureUrl,
};

/// A source of SAML metadata: an aggregate, or that of one identity provider.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(federations)]
pub struct Federation {
    /// Its id.
    #[field(key, exported)]
    #[hint = "A short word of your own, such as incommon or google."]
    pub id: ProviderId,
    /// Its name.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// Its metadata's URL, or the name of a file in the folder `metadata` of the data folder.
    #[field(private)]
    #[hint = "The metadata's URL, or a file in the folder metadata of the server's data folder."]
    pub source: Option<Line>,
    /// The certificates, in PEM, of which one must have signed that.
    #[field(private)]
    #[hint = "The one that signs the metadata, in PEM. An aggregate needs it."]
    pub certificate: Option<Note>,
    /// The metadata itself, in place of a source.
    #[field(private)]
    #[hint = "For a single provider that has no URL: its metadata."]
    pub metadata: Option<Document>,
    /// The attribute that has organisation ids, if it is not the usual one.
    #[field(exported)]
    #[hint = "Where organisation ids are. Blank for organisationNum."]
    pub organisation_attribute: Option<Line>,
    /// An attribute whose user ids are unique in the whole federation.
    #[field(exported)]
    #[hint = "Only if the federation has user ids that all of its providers share."]
    pub user_attribute: Option<Line>,
    /// Whether its providers may send responses that were not asked for.
    #[field(exported)]
    #[hint = "For links that start at the provider."]
    pub allow_unsolicited: bool,
    /// Whether signatures may use SHA-1.
    #[field(exported)]
    pub allow_sha1: bool,
    /// Whether its aggregate may have no expiry, or a distant one.
    #[field(private)]
    #[hint = "Takes an aggregate with no validUntil, or a distant one."]
    pub allow_no_expiry: bool,
    /// Whether its services may use our own provider.
    #[field(private)]
    #[hint = "Individuals can sign in to the services in its metadata."]
    pub has_services: bool,
    /// When the metadata that is in use expires.
    #[field(maintained, exported)]
    pub valid_until: Option<Moment>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for Federation {
    const RULES: Rules = Rules {
        noun: "federation",
        plural: "Federations",
        listed: fields![name, id, source, valid_until],
        scope: Scope::Staff,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[Check::Fields(check_source), Check::Entry(check_documents)],
        dependants: &[Dependant::Methods(MethodKind::Saml), Dependant::Metadata],
        bears_on: BearsOn::Methods(MethodKind::Saml),
    };
}

impl Federation {
    /// Whether its source is fetched, rather than a file.
    pub fn is_fetched(&self) -> bool {
        self.source.as_ref().is_some_and(|it| it.as_str().contains("://"))
    }
}

fn check_source(reader: &mut Reader<'_>) {
    let field = Federation::FIELD;
    let is_one = !reader.has(field.source) || !reader.has(field.metadata);
    reader.ensure(is_one, &field.metadata, "give a source or the metadata itself, not both");
    let is_pinned = reader.has(field.certificate);
    reader.optional(field.source.field(), |text| match text.split_once("://") {
        // What is signed may travel in the clear, as many federations publish it.
        Some(("http", _)) if is_pinned && Url::parse(text).is_ok() => Ok(()),
        Some(_) => text.parse::<SecureUrl>().map(drop),
        None if text.contains(['/', '\\', ':']) || text.starts_with('.') => Err(Invalid::not(
            text,
            "a source",
            "give a URL, or the bare name of a file in the folder metadata",
        )),
        None => Ok(()),
    });
}

fn check_documents(entry: &Entry<'_>) -> Result<(), FieldError> {
    let field = Federation::FIELD;
    let Ok(federation) = Federation::from_values(entry.values) else { return Ok(()) };
    if let Some(pem) = &federation.certificate {
        entry
            .documents
            .check_certificates(pem.as_str())
            .map_err(|why| field.certificate.error(why))?;
    }
    match (&federation.metadata, &federation.source) {
        (Some(xml), _) => {
            let checked = match entry.channel {
                Channel::Staff => {
                    entry.documents.check_metadata(xml.as_str(), &federation, entry.now)
                }
                // A dump is taken back even if its metadata has expired since, so no date counts.
                Channel::File => {
                    let timeless = Federation { allow_no_expiry: true, ..federation.clone() };
                    entry.documents.check_metadata(xml.as_str(), &timeless, DateTime::UNIX_EPOCH)
                }
            };
            checked.map_err(|why| field.metadata.error(why))
        }
        (None, Some(_)) => Ok(()),
        (None, None) => Err(field.source.error("give a source, or the metadata itself")),
    }
}
