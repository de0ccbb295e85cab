//! OpenID Connect providers.

use crate::record::rules::fields;
use crate::{
    BearsOn, Check, Dependant, Editing, Entries, FieldError, HasRules, Line, MethodKind,
    MultiOctet, Note, Preset, ProviderId, Reader, Record, Rules, SchoolPortal, Scope, Search,
    SecureUrl, Values,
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
    /// The well-known provider that it is.
    #[field(exported)]
    #[hint = "Fills in the name, issuer and claims where they are blank."]
    pub preset: Option<Preset>,
    /// The product's page that a launch from a school portal opens.
    #[field(exported)]
    #[hint = "For Clever and ClassLink: the product's page that a launch opens, such as /atlas/. \
              Blank lists what the reader can use."]
    pub start_page: Option<Line>,
    /// Where a school portal is asked who has signed in, if that is not the usual place.
    #[field(exported)]
    #[hint = "For Clever and ClassLink. Blank for their own."]
    pub api_url: Option<SecureUrl>,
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
        checks: &[Check::Fields(check_portal)],
        dependants: &[Dependant::Methods(MethodKind::Oidc)],
        bears_on: BearsOn::Methods(MethodKind::Oidc),
    };

    fn respell(mut entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        if entered.get(Self::FIELD.user_claim).contains(',') {
            return Err(Self::FIELD.user_claim.error("put | between claims, not a comma"));
        }
        // Without a client id it changes only some fields of a provider, whose others must stay.
        let is_whole = !entered.get(Self::FIELD.client_id).is_empty();
        let preset = entered.get(Self::FIELD.preset).parse::<Preset>().ok().filter(|_| is_whole);
        for (field, text) in preset.into_iter().flat_map(Preset::fields) {
            if entered.get(field).is_empty() {
                entered.set(field, text);
            }
        }
        Ok(entered.into())
    }
}

impl OidcProvider {
    /// The school portal that it is, if it is one.
    pub fn portal(&self) -> Option<SchoolPortal> {
        self.preset?.portal()
    }

    /// The URL of `path` in the API of `portal`, which it is.
    pub fn url_in_api(&self, portal: SchoolPortal, path: &str) -> String {
        let base = self.api_url.as_ref().map_or(portal.api_url(), SecureUrl::as_str);
        format!("{}{path}", base.trim_end_matches('/'))
    }
}

fn check_portal(reader: &mut Reader<'_>) {
    let field = OidcProvider::FIELD;
    if reader.peek(field.preset).and_then(Preset::portal).is_none() {
        for own in [field.start_page.field(), field.api_url.field()] {
            reader.ensure(!reader.has(own), own, "it is only for the presets clever and classlink");
        }
        return;
    }
    for claim in [
        field.organisation_claim.field(),
        field.scope_claim.field(),
        field.affiliation_claim.field(),
        field.entitlement_claim.field(),
        field.user_claim.field(),
    ] {
        let why = "leave it blank, as Clever's and ClassLink's claims are known";
        reader.ensure(!reader.has(claim), claim, why);
    }
    let is_hub = reader.flag(field.is_network.field());
    reader.ensure(!is_hub, &field.is_network, "a school portal is no network's hub");
    let page = reader.text(field.start_page);
    let is_page = page.is_empty() || page.starts_with('/') || page.parse::<SecureUrl>().is_ok();
    reader.ensure(is_page, &field.start_page, "give a path such as /atlas/, or a whole https URL");
}
