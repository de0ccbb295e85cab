//! Telling the hub what each reader now shares.

use rand_core::CryptoRng;
use sitepass_domain::ProfileField;
use sitepass_federation::Addressed;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Which;

use super::Home;
use crate::accounts::individual::Individual;
use crate::error::Result;
use crate::network::protocol::{Fields, MESSAGE_LIFE, PROFILE_TYPE, Publication};

/// The most profiles that one call publishes.
const BATCH: u32 = 100;

impl Home {
    /// Tells the hub of the changes that it lacks: to the account with `id`, or else to some accounts.
    pub fn publish(&self, id: Option<&str>, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        let (realm, hub) = (self.accounts.realm(), self.hub_url());
        let due = realm.read(|reading| {
            let which = id.map_or(Which::Unpublished, Which::Id);
            let found = Individual::find(reading, which, 0, BATCH, now)?.into_iter();
            found
                .filter(|person| person.profile.is_unpublished())
                .map(|person| Ok((self.publication(reading, &person)?, person.id)))
                .collect::<Result<Vec<_>>>()
        })?;
        // One that is refused must not hold up the others.
        let mut outcome = Ok(());
        for (publication, id) in due {
            let addressed = Addressed { kind: PROFILE_TYPE, from: &realm.url(""), to: hub };
            let token = realm.sign_message(addressed, &publication, MESSAGE_LIFE, now)?;
            match realm.client.post(&format!("{hub}/profiles"), "application/jwt", &token) {
                Ok(_) => self.note_published(&id, publication.version, now, rng)?,
                Err(why) => outcome = Err(why.into()),
            }
        }
        outcome
    }

    fn publication(&self, reading: &mut Reading<'_>, person: &Individual) -> Result<Publication> {
        let shared = person.remote_sites(reading)?.into_iter().map(|link| {
            let values = values_of(person, Self::shared_by(&link));
            (link.persistent_id, values)
        });
        let counted = person.profile.counted.iter().flat_map(|name| name.parse());
        Ok(Publication {
            home: self.settings.member.clone(),
            key: self.accounts.realm().fingerprint("aggregated", &person.id),
            version: person.profile.version,
            sites: shared.filter(|(_, values)| !values.is_empty()).collect(),
            counted: values_of(person, counted),
        })
    }

    /// The account may be erased, which is a change that the hub is told of too.
    fn note_published(
        &self,
        id: &str,
        version: i64,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<()> {
        self.accounts.write(now, rng, |step| {
            for mut person in Individual::find(step.writing, Which::Id(id), 0, 1, now)? {
                person.profile.published = person.profile.published.max(version);
                step.save(&person)?;
            }
            Ok(())
        })
    }
}

fn values_of(person: &Individual, fields: impl IntoIterator<Item = ProfileField>) -> Fields {
    let value = |field: ProfileField| Some((field.to_string(), person.field(field)?.into()));
    fields.into_iter().filter_map(value).collect()
}
