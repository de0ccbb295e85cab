//! The national licence: any resident who accepts its terms and proves their address has an entitlement.

mod address;
mod country;
pub(crate) mod report;
mod review;
mod temporary;

use sitepass_installation::LicenceSettings;
use sitepass_wording::key;

use self::country::Country;
use crate::accounts::Step;
use crate::accounts::application::{Application, Residence};
use crate::accounts::history::Event;
use crate::accounts::individual::Individual;
use crate::error::{Reason, Result, ensure};
use crate::time::{DAY, HOUR};

/// A licence that is on offer.
#[derive(Debug)]
pub struct Licence {
    entitlement: String,
    terms_version: String,
    country: Country,
    /// How many accounts may have one address before the next is reviewed.
    accounts_per_address: u16,
    /// The seconds for which a letter's code is good.
    letter_life: i64,
    /// The seconds of access that a mobile number gives.
    temporary_life: i64,
}

impl Licence {
    pub(crate) fn new(settings: &LicenceSettings) -> Result<Self, String> {
        if settings.entitlement.trim().is_empty() {
            return Err("entitlement must not be blank".into());
        }
        Ok(Self {
            entitlement: settings.entitlement.clone(),
            terms_version: settings.terms_version.clone(),
            country: Country::new(settings)?,
            accounts_per_address: settings.accounts_per_address,
            letter_life: i64::from(settings.letter_days) * DAY,
            temporary_life: i64::from(settings.temporary_hours) * HOUR,
        })
    }

    /// The version of the terms of use that applicants now accept.
    pub fn terms_version(&self) -> &str {
        &self.terms_version
    }

    /// The entitlement, if `person` has it at the second `now`.
    pub fn entitlement_of(&self, person: &Individual, now: i64) -> Option<&str> {
        person.standing(now).is_entitled().then_some(&self.entitlement)
    }

    /// Starts an application, with the `version` of the terms that they were shown.
    pub fn accept_terms(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        version: &str,
    ) -> Result<()> {
        person.ensure_unblocked(step.now)?;
        ensure(person.application.is_none(), Reason::NOT_NOW)?;
        ensure(version == self.terms_version, Reason::invalid(key!("terms_changed")))?;
        person.application = Some(Application {
            terms_version: version.into(),
            accepted_at: step.now,
            address: None,
            residence: Residence::Unstated,
            was_declined: false,
        });
        person.note(Event::Applied, step.now);
        Ok(())
    }

    /// Gives the licence up, as someone must who has moved.
    pub fn withdraw(&self, step: &mut Step<'_, '_>, person: &mut Individual) -> Result<()> {
        ensure(person.standing(step.now).is_verified, Reason::NOT_NOW)?;
        person.application = None;
        person.note(Event::Withdrawn, step.now);
        Ok(())
    }
}
