//! The hub's store of profiles: homes keep it current, and third parties only count.

use std::collections::{BTreeMap, BTreeSet};

use rand_core::CryptoRng;
use serde_json::{Value, json};
use sitepass_domain::{Invalid, NetworkMember, ProfileField};
use sitepass_federation::{Addressed, unchecked_claims};
use sitepass_persistence::network::Profile;

use super::Hub;
use crate::error::{Result, require};
use crate::json::{from_json, to_json};
use crate::network::protocol::{Fields, PROFILE_TYPE, Publication, is_id_of};
use crate::realm::Door;

/// The most values of one reader's field that are counted.
const VALUE_LIMIT: usize = 20;

impl Hub {
    /// Takes a reader's profile from their home. A suspended home is heard too, as it may be
    /// withdrawing one.
    pub fn take_profile(&self, token: &str, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        let realm = self.accounts.realm();
        let claimed = Value::from(unchecked_claims(token).unwrap_or_default());
        let claimed_home = claimed["home"].as_str().unwrap_or_default();
        let member =
            realm.read(|reading| Ok(reading.get_by_text::<NetworkMember>(claimed_home)?))?;
        let home =
            member.as_ref().and_then(|it| Some((it.id.as_str(), it.issuer.as_ref()?.as_str())));
        let (home, issuer) = home.ok_or(Invalid::new("it is not from a home of this network"))?;
        let addressed =
            Addressed { kind: PROFILE_TYPE, from: issuer, to: &realm.issuer(Door::Hub) };
        let claims = realm.client.accept(token, addressed, now)?;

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
        let shares = sites.into_iter().map(|(id, fields)| (id, to_json(&only(fields, |_| true))));
        let shares = Vec::from_iter(shares);
        self.accounts
            .write(now, rng, |step| Ok(step.writing.put_network_profile(&profile, &shares)?))
    }

    /// How many readers have each value of the one or two fields in `by`. Each count is rounded down
    /// to a multiple of the smallest, so that no small one can be had by subtracting others.
    pub fn counts(&self, by: &str) -> Result<Value> {
        let fields = by.split(',').map(str::parse).collect::<Result<Vec<ProfileField>, _>>()?;
        require(
            fields.len() <= 2 && !fields.iter().any(|it| it.identifies()),
            "count by one or two fields, and not by name or email",
        )?;
        let (realm, step) = (self.accounts.realm(), self.smallest_count);
        let mut counts = BTreeMap::<Vec<String>, u32>::new();
        for home in self.homes()? {
            for contents in realm.read(|reading| Ok(reading.network_counted(home.id.as_str())?))? {
                for cell in cells(&from_json(&contents)?, &fields) {
                    *counts.entry(cell).or_default() += 1;
                }
            }
        }
        let shown = counts
            .into_iter()
            .filter(|(_, count)| *count >= step)
            .map(|(values, count)| json!({ "values": values, "at_least": count / step * step }));
        Ok(json!({ "step": step, "counts": Vec::from_iter(shown) }))
    }
}

/// Those of `fields` that are known, and for which `may_stay` holds.
fn only(mut fields: Fields, may_stay: fn(ProfileField) -> bool) -> Fields {
    fields
        .retain(|name, _| ProfileField::ALL.iter().any(|&it| it.as_str() == name && may_stay(it)));
    fields
}

/// Each combination of a reader's values, with one of each field in `by`. A field may list several.
fn cells(reader: &Fields, by: &[ProfileField]) -> Vec<Vec<String>> {
    by.iter().fold(vec![Vec::new()], |cells, field| {
        let listed = reader.get(field.as_str()).into_iter().flat_map(|text| text.split(','));
        let values = listed.map(|it| it.trim().to_lowercase()).filter(|it| !it.is_empty());
        let values = BTreeSet::from_iter(values.take(VALUE_LIMIT));
        let pairs = cells.iter().flat_map(|cell| values.iter().map(move |value| (cell, value)));
        pairs.map(|(cell, value)| cell.iter().chain([value]).cloned().collect()).collect()
    })
}
