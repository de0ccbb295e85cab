//! The id that each service knows a person by, their consent to it, and the log of their sign-ins.

use std::net::IpAddr;

use sitepass_persistence::Reading;
use sitepass_persistence::individuals::{Link, SignIn};

use super::request::Asked;
use crate::accounts::Step;
use crate::accounts::individual::Individual;
use crate::error::Result;

/// The first word of the service in a link to a remote site. Otherwise that is its protocol.
const REMOTE_SITE: &str = "network";

/// When and where someone has shown who they are.
#[derive(Debug, Clone, Copy)]
pub struct Authentication {
    /// The second at which they gave their password.
    pub at: i64,
    /// The address that they now come from.
    pub address: Option<IpAddr>,
}

/// What is kept of one sign-in.
pub(crate) struct NewSignIn<'a> {
    pub(crate) address: Option<IpAddr>,
    /// How their id at the service starts, if they need a new one.
    pub(crate) id_prefix: &'a str,
    /// It takes the place of any before. `None` asks them again next time.
    pub(crate) consent: Option<String>,
    /// Whether the service is sent the licence's entitlement.
    pub(crate) is_entitled: bool,
}

fn is_to_remote_site(link: &Link) -> bool {
    link.service.split(' ').next() == Some(REMOTE_SITE)
}

impl Individual {
    /// The services that know them, without a network's remote sites.
    pub fn services(&self, reading: &mut Reading<'_>) -> Result<Vec<Link>> {
        let all = reading.individual_links(&self.id)?.into_iter();
        Ok(all.filter(|link| !is_to_remote_site(link)).collect())
    }

    /// The remote sites that know them. The consent of each has the fields that it may read,
    /// between commas.
    pub fn remote_sites(&self, reading: &mut Reading<'_>) -> Result<Vec<Link>> {
        Ok(reading.individual_links(&self.id)?.into_iter().filter(is_to_remote_site).collect())
    }
}

impl Asked {
    /// What tells its service from all others, in links and sign-ins.
    fn service_key(&self) -> String {
        match &self.site {
            Some(site) => format!("{REMOTE_SITE} {}", site.id),
            None => format!("{} {}", self.protocol(), self.service),
        }
    }

    /// The link between `person` and its service, if they have been there.
    pub(crate) fn link(
        &self,
        reading: &mut Reading<'_>,
        person: &Individual,
    ) -> Result<Option<Link>> {
        let key = self.service_key();
        Ok(reading.individual_links(&person.id)?.into_iter().find(|link| link.service == key))
    }

    /// Whether `person` has agreed before, and need not be asked again.
    pub fn has_consent(&self, reading: &mut Reading<'_>, person: &Individual) -> Result<bool> {
        Ok(!self.asks_consent && self.link(reading, person)?.is_some_and(|it| it.consent.is_some()))
    }
}

impl Step<'_, '_> {
    /// Logs a sign-in, and gives the id by which its service knows `person`, made if they have none.
    pub(crate) fn record_sign_in(
        &mut self,
        asked: &Asked,
        person: &mut Individual,
        new: NewSignIn<'_>,
    ) -> Result<String> {
        let persistent_id = match asked.link(self.writing, person)? {
            Some(known) => known.persistent_id,
            None => format!("{}{}", new.id_prefix, self.new_id::<20>()),
        };
        let link = Link {
            persistent_id,
            individual_id: person.id.clone(),
            service: asked.service_key(),
            service_name: asked.service_name.clone(),
            consent: new.consent,
        };
        self.writing.put_individual_link(&link)?;
        person.note_use(self.now);
        let sign_in = SignIn {
            id: self.new_id::<12>(),
            at: self.now,
            individual_id: Some(link.individual_id),
            address: new.address.map(|it| it.to_canonical().to_string()),
            service: link.service,
            service_name: link.service_name,
            entitled: new.is_entitled,
        };
        self.writing.add_individual_sign_in(&sign_in)?;
        Ok(link.persistent_id)
    }

    /// Makes the service that knows `person` by `persistent_id` ask again. The id stays.
    pub fn withdraw_consent(&mut self, person: &Individual, persistent_id: &str) -> Result<()> {
        let services = person.services(self.writing)?.into_iter();
        for link in services.filter(|link| link.persistent_id == persistent_id) {
            self.writing.put_individual_link(&Link { consent: None, ..link })?;
        }
        Ok(())
    }
}
