//! A service's request for a sign-in, by either protocol, and what it is then told.
//!
//! A request is checked once, and then travels sealed in the URL of each page. So a stranger's
//! request costs the registry no write.

pub(crate) mod oidc;
mod saml;

use std::net::IpAddr;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use sitepass_credentials::hash_of;
use sitepass_domain::{Federation, Invalid, Key, Protocol, RelyingParty, quoted};
use sitepass_federation::issuing;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::{Link, SignIn};

use crate::network::{Site, id_start};
use crate::{Door, Error, HOUR, Identity, Individual, Result, Session, Step, to_json};

/// The seconds for which a request waits for its visitor, who may first have to register.
const REQUEST_LIFE: i64 = 3 * HOUR;

/// A request that has been checked.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Asked {
    /// The service's entity id or client id.
    pub(crate) service: String,
    /// Its name.
    pub service_name: String,
    at: i64,
    /// Whether no page may be shown.
    pub is_passive: bool,
    /// Whether consent must be asked for again.
    asks_consent: bool,
    /// The password must have been given at this second or later.
    pub(crate) since: i64,
    /// Whether the visitor is to be asked for their home again.
    pub asks_home: bool,
    /// The remote site that a network's hub asks for.
    pub(crate) site: Option<Site>,
    pub(crate) wire: Wire,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Wire {
    Saml(issuing::Request),
    Oidc(oidc::Request),
    /// For an instrument, which goes to this URL with this state.
    Membership(String, String),
}

/// How a browser carries an answer to a service.
#[derive(Debug, Clone)]
pub enum Outgoing {
    /// By going to this URL.
    Redirect(String),
    /// By posting these fields to a URL.
    Post(String, Vec<(&'static str, String)>),
}

/// Why a service gets no sign-in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// A password is needed, and no page may be shown.
    NotSignedIn,
    /// Consent is needed, likewise.
    NoConsent,
    /// The individual said no.
    Declined,
}

/// The service of a protocol with this id: the one that staff registered, or else a federation's.
fn service(
    reading: &mut Reading<'_>,
    protocol: Protocol,
    id: &str,
    now: i64,
) -> Result<RelyingParty> {
    let mut federations = reading.all::<Federation>()?;
    federations.retain(|it| {
        it.has_services && it.valid_until.is_none_or(|until| now < until.0.timestamp())
    });
    for federation in [""].into_iter().chain(federations.iter().map(|it| it.id.as_str())) {
        let found = reading.get::<RelyingParty>(Key::of(&[federation, id]).as_str())?;
        if let Some(found) = found.filter(|it| it.protocol == protocol) {
            return Ok(found);
        }
    }
    Err(Invalid::new(format!(
        "the service {} is not registered here, or its metadata has expired",
        quoted(id)
    ))
    .into())
}

impl Asked {
    /// A request from the service with this id and name, which demands nothing special.
    pub(crate) fn plain([service, name]: [&str; 2], wire: Wire, now: i64) -> Self {
        Self {
            service: service.into(),
            service_name: name.into(),
            at: now,
            is_passive: false,
            asks_consent: false,
            since: 0,
            asks_home: false,
            site: None,
            wire,
        }
    }

    fn protocol(&self) -> Protocol {
        match self.wire {
            Wire::Saml(_) => Protocol::Saml,
            Wire::Oidc(_) | Wire::Membership(..) => Protocol::Oidc,
        }
    }

    /// What tells its service from all others, in links and sign-ins.
    fn key(&self) -> String {
        match &self.site {
            Some(site) => format!("{} {}", crate::network::LINK, site.site),
            None => format!("{} {}", self.protocol(), self.service),
        }
    }

    /// The provider that it was made to.
    pub fn door(&self) -> Door {
        match &self.wire {
            Wire::Saml(_) | Wire::Membership(..) => Door::Accounts,
            Wire::Oidc(request) => request.door,
        }
    }

    /// Whether a session is recent enough for it.
    pub fn takes(&self, session: &Session) -> bool {
        session.since >= self.since
    }

    pub(crate) fn link(
        &self,
        reading: &mut Reading<'_>,
        person: &Individual,
    ) -> Result<Option<Link>> {
        Ok(reading.individual_links(&person.id)?.into_iter().find(|it| it.service == self.key()))
    }

    /// Whether `person` has agreed before, and need not be asked again.
    pub fn has_consent(&self, reading: &mut Reading<'_>, person: &Individual) -> Result<bool> {
        Ok(!self.asks_consent && self.link(reading, person)?.is_some_and(|it| it.consent.is_some()))
    }
}

impl Identity {
    /// A request as it travels, so that nobody can change it.
    pub fn seal(&self, asked: &Asked) -> String {
        let text = BASE64_URL_SAFE_NO_PAD.encode(to_json(asked));
        format!("{text}.{}", self.mark("request", &text))
    }

    /// The request in `sealed`, if we sealed it lately.
    pub fn unseal(&self, sealed: &str, now: i64) -> Result<Asked> {
        let own = sealed
            .split_once('.')
            .filter(|(text, mark)| hash_of(mark) == hash_of(&self.mark("request", text)));
        let asked = own.and_then(|(text, _)| {
            serde_json::from_slice::<Asked>(&BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()
        });
        asked.filter(|it| now < it.at + REQUEST_LIFE).ok_or(Error::Refused("request_spent"))
    }

    /// The answer that signs nobody in.
    pub fn refuse(&self, asked: &Asked, why: Refusal, now: i64) -> Result<Outgoing> {
        match &asked.wire {
            Wire::Saml(request) => self.saml_refusal(request, why, now),
            Wire::Oidc(request) => Ok(self.oidc_refusal(request, why)),
            Wire::Membership(url, state) => {
                Ok(Outgoing::Post(url.clone(), vec![("state", state.clone())]))
            }
        }
    }
}

impl Step<'_, '_> {
    /// Signs `person` in to a service, from `address`. They gave their password at the second
    /// `since`, and have consented; `remember` spares them that next time.
    pub fn grant(
        &mut self,
        asked: &Asked,
        person: &mut Individual,
        (since, address): (i64, Option<IpAddr>),
        remember: bool,
    ) -> Result<Outgoing> {
        let party = service(self.writing, asked.protocol(), &asked.service, self.now)?;
        let link = self.link_up(asked, person, address, remember.then(String::new))?;
        match &asked.wire {
            Wire::Saml(request) => self.saml_response((request, &party), person, &link, since),
            _ => self.oidc_response(asked, &person.id, (&link.persistent_id, None), since),
        }
    }

    /// Notes a sign-in, and gives the id by which its service knows `person`, made if they have none.
    pub(crate) fn link_up(
        &mut self,
        asked: &Asked,
        person: &mut Individual,
        address: Option<IpAddr>,
        consent: Option<String>,
    ) -> Result<Link> {
        let start = asked
            .site
            .as_ref()
            .map(|it| id_start(&it.site, &self.identity.network.member))
            .unwrap_or_default();
        let known = asked.link(self.writing, person)?.map(|it| it.persistent_id);
        let link = Link {
            persistent_id: known.unwrap_or_else(|| start + &self.new_id::<20>()),
            individual_id: person.id.clone(),
            service: asked.key(),
            service_name: asked.service_name.clone(),
            consent,
        };
        self.writing.put_individual_link(&link)?;
        self.note_use(person);
        let sign_in = SignIn {
            id: self.new_id::<12>(),
            at: self.now,
            individual_id: Some(person.id.clone()),
            address: address.map(|it| it.to_canonical().to_string()),
            service: link.service.clone(),
            service_name: link.service_name.clone(),
            entitled: asked.site.is_none()
                && self.identity.entitlement_of(person, self.now).is_some(),
        };
        self.writing.add_individual_sign_in(&sign_in)?;
        Ok(link)
    }

    /// Makes the service that knows `person` by `persistent_id` ask again. The id stays.
    pub fn withdraw_consent(&mut self, person: &Individual, persistent_id: &str) -> Result<()> {
        for link in self
            .writing
            .individual_links(&person.id)?
            .into_iter()
            .filter(|it| it.persistent_id == persistent_id && !crate::network::is_link(it))
        {
            self.writing.put_individual_link(&Link { consent: None, ..link })?;
        }
        Ok(())
    }
}
