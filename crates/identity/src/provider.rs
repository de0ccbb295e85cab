//! The identity provider, at which individuals sign in to services by SAML or OpenID Connect.

mod saml;
mod service;

use std::sync::Arc;

use serde_json::{Value, json};
use sitepass_domain::{Protocol, RelyingParty};
use sitepass_federation::issuing::Statement;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Which;

use self::service::find_service;
use crate::accounts::individual::Individual;
use crate::accounts::{Accounts, Step};
use crate::error::{Reason, Result};
use crate::licence::Licence;
use crate::network::home::Home;
use crate::oidc::grant::{Grant, Subject};
use crate::oidc::{OidcPolicy, OidcServer};
use crate::realm::{Door, ENTITLEMENT_CLAIM};
use crate::sign_in::answer::Outgoing;
use crate::sign_in::link::{Authentication, NewSignIn};
use crate::sign_in::request::{Asked, Binding, RemoteSite};

/// The provider of the installation's own individuals.
#[derive(Debug)]
pub struct Provider {
    accounts: Arc<Accounts>,
    /// Services are told who has its entitlement.
    licence: Option<Arc<Licence>>,
    /// Its hub is one more client.
    home: Option<Arc<Home>>,
}

impl Provider {
    pub(crate) fn new(
        accounts: Arc<Accounts>,
        licence: Option<Arc<Licence>>,
        home: Option<Arc<Home>>,
    ) -> Self {
        Self { accounts, licence, home }
    }

    /// Its OpenID Connect endpoints.
    pub fn oidc(&self) -> OidcServer<'_> {
        OidcServer { accounts: &self.accounts, door: Door::Accounts, policy: self }
    }

    /// Checks the SAML request in a query string.
    pub fn saml_request(&self, query: &str, now: i64) -> Result<Asked> {
        saml::request(self.accounts.realm(), query, now)
    }

    /// Whether a licence is offered and `person` lacks it, so that a service may turn them away.
    pub fn lacks_entitlement(&self, person: &Individual, now: i64) -> bool {
        self.licence.is_some() && self.entitlement_of(person, now).is_none()
    }

    fn entitlement_of(&self, person: &Individual, now: i64) -> Option<&str> {
        self.licence.as_ref()?.entitlement_of(person, now)
    }

    /// Signs `person` in to a service. They have consented; `remember` spares them that next time.
    pub fn grant(
        &self,
        step: &mut Step<'_, '_>,
        asked: &Asked,
        person: &mut Individual,
        authentication: Authentication,
        remember: bool,
    ) -> Result<Outgoing> {
        let service = find_service(step.writing, asked.protocol(), &asked.service, step.now)?;
        let entitlement = self.entitlement_of(person, step.now);
        let new = NewSignIn {
            address: authentication.address,
            id_prefix: "",
            consent: remember.then(String::new),
            is_entitled: entitlement.is_some(),
        };
        let persistent_id = step.record_sign_in(asked, person, new)?;
        let signed_in_at = authentication.at;
        match &asked.binding {
            Binding::Saml(request) => {
                let statement = Statement {
                    persistent_id: &persistent_id,
                    entitlement,
                    signed_in_at,
                    session_until: saml::session_end(person, step.now),
                };
                saml::response(step, request, &service, statement)
            }
            Binding::Oidc(_) => {
                let account = &person.id;
                step.issue_code(
                    asked,
                    Subject { account, persistent_id, vouched: None, signed_in_at },
                )
            }
            Binding::Membership { .. } => Err(Reason::REQUEST_SPENT.into()),
        }
    }

    /// The home, if the client with this id is its hub.
    fn home_under(&self, client_id: &str) -> Option<&Home> {
        self.home.as_deref().filter(|home| home.hub_url() == client_id)
    }
}

impl OidcPolicy for Provider {
    fn client(&self, reading: &mut Reading<'_>, id: &str, now: i64) -> Result<RelyingParty> {
        match self.home_under(id) {
            Some(home) => home.hub_as_client(),
            None => find_service(reading, Protocol::Oidc, id, now),
        }
    }

    fn remote_site(
        &self,
        client: &RelyingParty,
        token: &str,
        nonce: &str,
        now: i64,
    ) -> Result<Option<RemoteSite>> {
        let home = self.home_under(client.id.as_str());
        home.map(|home| home.remote_site(token, nonce, now)).transpose()
    }

    fn claims(
        &self,
        reading: &mut Reading<'_>,
        account: &str,
        grant: &Grant,
        now: i64,
    ) -> Result<Option<Value>> {
        let mut claims = grant.claims();
        if grant.vouched.is_some() {
            return Ok(Some(claims));
        }
        let Some(person) = Individual::get(reading, Which::Id(account), now)? else {
            return Ok(None);
        };
        if let Some(entitlement) = self.entitlement_of(&person, now) {
            claims[ENTITLEMENT_CLAIM] = json!([entitlement]);
        }
        Ok(Some(claims))
    }
}
