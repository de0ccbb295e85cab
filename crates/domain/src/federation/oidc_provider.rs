//! OpenID Connect providers.

use crate::record::rules::fields;
use crate::{
    BearsOn, Dependant, Editing, Entries, FieldError, HasRules, Line, MethodKind, MultiOctet, Note,
    ProviderId, Record, Rules, Scope, Search, SecureUrl, Values,
};

/// An OpenID Connect provider at which the gateway is registered. Only the claims named here count.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(oidc_providers)]
pub struct OidcProvider {
    /// Its id, which methods name.
    #[field(key, exported)]
    #[hint = "A short word of your own, such as incommon or google."]
    pub id: ProviderId,
    /// Its name.
    #[field(title, descriptive, exported)]
    pub name: Line,
    /// Its issuer, where its configuration is discovered.
    #[field(exported)]
    #[hint = "Such as https://accounts.google.com."]
    pub issuer: SecureUrl,
    /// The gateway's id there. Any secret is in the gateway's own settings.
    #[field(exported)]
    #[hint = "Its secret goes in the gateway's sitepass.toml."]
    pub client_id: Line,
    /// What is asked for besides `openid`, between spaces.
    #[field(exported)]
    #[hint = "What to ask for besides openid, such as email."]
    pub request_scopes: Option<Line>,
    /// The claim that has organisation ids.
    #[field(exported)]
    #[hint = "Such as tid for Microsoft."]
    pub organisation_claim: Option<Line>,
    /// The one that has domains.
    #[field(exported)]
    #[hint = "Such as hd for Google, or derivedEduPersonScope for Keystone."]
    pub scope_claim: Option<Line>,
    /// The one that has affiliations, with or without a scope.
    #[field(exported)]
    #[hint = "Such as eduPersonScopedAffiliation."]
    pub affiliation_claim: Option<Line>,
    /// The one that has entitlements.
    #[field(exported)]
    pub entitlement_claim: Option<Line>,
    /// Those that may have a lasting user id, the best first, if `sub` is not that.
    // A list, but text in the API, where programs already read it as one name.
    #[field(name = "user_claim", exported, holds = Text)]
    #[hint = "Blank for sub. Put | between several, and the first that a reader has counts."]
    pub user_claims: Vec<Line>,
    /// Whether it is the hub of a sign-on network.
    #[field(exported)]
    #[hint = "Adds “Network login”. Methods can then ask for groups=."]
    pub is_network: bool,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for OidcProvider {
    const RULES: Rules = Rules {
        noun: "OpenID provider",
        plural: "OpenID providers",
        listed: fields![name, id, issuer],
        scope: Scope::Staff,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[],
        dependants: &[Dependant::Methods(MethodKind::Oidc)],
        bears_on: BearsOn::Methods(MethodKind::Oidc),
    };

    fn respell(entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        if entered.get(Self::FIELD.user_claim).contains(',') {
            return Err(Self::FIELD.user_claim.error("put | between claims, not a comma"));
        }
        Ok(entered.into())
    }
}
