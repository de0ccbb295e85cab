//! SAML identity providers.

use crate::record::field::stored_as_displayed;
use crate::record::rules::fields;
use crate::{
    BearsOn, Binding, Check, Editing, Field, HasRules, Line, MethodKind, Moment, Note, ProviderId,
    Reader, Record, Rules, Scope, ScopePattern, Search, SecureUrl, Values,
};

/// A SAML identity provider, as its federation's metadata has it.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(identity_providers)]
pub struct IdentityProvider {
    /// Its federation.
    #[field(name = "federation_id", key, exported, refers = Federation)]
    pub federation: ProviderId,
    /// Its entity id.
    #[field(key, exported)]
    pub entity_id: Line,
    /// Its name, in English if it has one.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// Its names in other languages.
    #[field(exported)]
    pub other_names: Vec<Line>,
    /// The scopes that it may assert, in lower case.
    #[field(exported)]
    pub scopes: Vec<Line>,
    /// Where requests go.
    #[field(exported)]
    pub sign_in_url: SecureUrl,
    /// Where requests to log out are redirected to.
    #[field(exported)]
    pub sign_out_url: Option<SecureUrl>,
    /// Its signing certificates, each as base64.
    #[field(exported, required)]
    pub certificates: Vec<Note>,
    /// Its page, or its e-mail address, for those who need help.
    #[field(exported)]
    pub help: Option<Line>,
    /// Whether it is kept out of lists to choose from.
    #[field(exported)]
    pub hidden: bool,
    /// Whether it takes only signed requests.
    #[field(exported)]
    pub wants_signed_requests: bool,
    /// When it expires, if that is before its federation's metadata does.
    #[field(maintained, exported)]
    pub valid_until: Option<Moment>,
    /// The patterns for any others.
    #[field(exported, holds = Text, read = read_patterns, write = write_patterns)]
    pub scope_patterns: Vec<ScopePattern>,
    /// How they go.
    #[field(exported, default = Binding::Redirect, blank_if_default)]
    pub sign_in_binding: Binding,
    /// Where answers to its own such requests go, if that is elsewhere.
    #[field(exported)]
    pub sign_out_response_url: Option<SecureUrl>,
}

impl HasRules for IdentityProvider {
    const RULES: Rules = Rules {
        noun: "identity provider",
        plural: "Identity providers",
        listed: fields![name, entity_id, scopes, federation_id],
        scope: Scope::Staff,
        editing: Editing::ByAction,
        search: Search::ByName,
        checks: &[Check::Fields(check_keys)],
        dependants: &[],
        bears_on: BearsOn::Methods(MethodKind::Saml),
    };
}

fn check_keys(reader: &mut Reader<'_>) {
    let field = IdentityProvider::FIELD.certificates;
    reader.ensure(reader.has(field), &field, "it needs a key that signs");
}

/// Spaces stand between patterns, as one may hold a `|`.
fn read_patterns(reader: &mut Reader<'_>, field: &'static Field) -> Vec<ScopePattern> {
    let patterns = |text: &str| text.split_whitespace().map(ScopePattern::new).collect();
    reader.optional(field, patterns).unwrap_or_default()
}

fn write_patterns(patterns: &[ScopePattern], values: &mut Values, field: &'static Field) {
    values.set(field, ScopePattern::join(patterns));
}

stored_as_displayed!(ScopePattern);
