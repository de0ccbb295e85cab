//! The hub's aggregator: homes keep it current, sites read what is shared with them, and anybody else only counts.

use std::collections::{BTreeMap, BTreeSet};

use rand_core::CryptoRng;
use serde_json::{Value, json};
use sitepass_domain::{Invalid, NetworkMember, ProfileField};
use sitepass_federation::{Addressed, unchecked_claims};
use sitepass_persistence::Reading;
use sitepass_persistence::network::Profile;

use super::hub::are_in_good_standing;
use super::{Fields, PROFILE_TYPE, Publication, is_id_of};
use crate::{Door, Identity, Result, from_json, to_json};

/// The most values of one reader's field that are counted.
const VALUE_LIMIT: usize = 20;

fn only(mut fields: Fields, may_stay: fn(ProfileField) -> bool) -> Fields {
    fields
        .retain(|name, _| ProfileField::ALL.iter().any(|&it| it.as_str() == name && may_stay(it)));
    fields
}

impl Identity {
    /// Takes a reader's profile from their home. A suspended home is heard too, as it may be withdrawing one.
    pub fn take_profile(&self, token: &str, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        let said = Value::from(unchecked_claims(token).unwrap_or_default());
        let member = self.read(|reading| {
            Ok(reading.get::<NetworkMember>(said["home"].as_str().unwrap_or_default())?)
        })?;
        let home =
            member.as_ref().and_then(|it| Some((it.id.as_str(), it.issuer.as_ref()?.as_str())));
        let (home, issuer) = home.ok_or(Invalid::new("it is not from a home of this network"))?;
        let claims = self.client.accept(
            token,
            Addressed { kind: PROFILE_TYPE, from: issuer, to: &self.issuer_of(Door::Hub) },
            now,
        )?;
        let is_sound = |it: &Publication| {
            it.key.len() <= 100
                && !it.key.contains('\0')
                && it.sites.keys().all(|id| is_id_of(id, home))
        };
        let found = serde_json::from_value(claims.into()).ok().filter(is_sound);
        let Publication { key, version, sites, counted, .. } = found.ok_or(Invalid::new(
            "it needs key, version, counted, and sites by this home's own ids",
        ))?;
        let counted = Some(only(counted, |it| !it.identifies())).filter(|it| !it.is_empty());
        let profile = Profile {
            home: home.into(),
            reader: key,
            version,
            counted: counted.as_ref().map(to_json).unwrap_or_default(),
        };
        let shares = Vec::from_iter(
            sites.into_iter().map(|(id, fields)| (id, to_json(&only(fields, |_| true)))),
        );
        self.write(now, rng, |step| Ok(step.writing.put_network_profile(&profile, &shares)?))
    }

    /// What the reader whom the member `site` knows as `user` shares with it now.
    pub fn shared_with(
        &self,
        reading: &mut Reading<'_>,
        site: &str,
        user: &str,
    ) -> Result<BTreeMap<String, String>> {
        match reading.network_share(user)?.filter(|_| user.starts_with(site)) {
            Some((home, contents)) if are_in_good_standing(reading, [&home])? => {
                from_json(&contents)
            }
            _ => Ok(Fields::new()),
        }
    }

    /// How many readers have each value of the one or two fields in `by`. Each count is rounded down
    /// to a multiple of the smallest, so that no small one can be had by subtracting others.
    pub fn counts(&self, by: &str) -> Result<Value> {
        let fields = by.split(',').map(str::parse).collect::<Result<Vec<ProfileField>, _>>()?;
        if fields.len() > 2 || fields.iter().any(|it| it.identifies()) {
            return Err(Invalid::new("count by one or two fields, and not by name or email").into());
        }
        let (mut counts, step) =
            (BTreeMap::<Vec<String>, u32>::new(), u32::from(self.network.smallest_count));
        for home in self.homes()? {
            for contents in self.read(|reading| Ok(reading.network_counted(home.id.as_str())?))? {
                let own: Fields = from_json(&contents)?;
                let cells = fields.iter().fold(vec![Vec::new()], |cells, field| {
                    let values = own
                        .get(field.as_str())
                        .into_iter()
                        .flat_map(|it| it.split(','))
                        .map(|it| it.trim().to_lowercase());
                    let values =
                        BTreeSet::from_iter(values.filter(|it| !it.is_empty()).take(VALUE_LIMIT));
                    cells
                        .iter()
                        .flat_map(|cell| {
                            values
                                .iter()
                                .map(move |it| [&cell[..], std::slice::from_ref(it)].concat())
                        })
                        .collect()
                });
                cells.into_iter().for_each(|cell| *counts.entry(cell).or_default() += 1);
            }
        }
        let shown = counts
            .into_iter()
            .filter(|it| it.1 >= step)
            .map(|(values, count)| json!({ "values": values, "at_least": count / step * step }));
        Ok(json!({ "step": step, "counts": Vec::from_iter(shown) }))
    }
}
