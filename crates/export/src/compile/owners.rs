//! The table of owners: every location, site and agreement that has a method.

use foldhash::{HashMap, HashSet, HashSetExt};
use sitepass_domain::{Estate, Owner};
use sitepass_resolver::format::{NONE, OwnerRow, Revocation, Tables};

use super::holdings::Ledger;
use super::{Products, add_text, dangling};
use crate::Error;

/// The position of each owner, by its customer, location and agreement.
pub(super) struct Owners<'a>(HashMap<[&'a str; 3], u32>);

impl<'a> Owners<'a> {
    pub(super) fn add(
        estate: &'a Estate,
        products: &Products<'_>,
        tables: &mut Tables,
    ) -> Result<Self, Error> {
        let mut named = HashSet::new();
        for parts in estate.methods.iter().map(|method| method.owner.parts()) {
            // A location's site is an owner too, as its preferences and exclusions apply.
            if named.insert(parts) && !parts[1].is_empty() {
                named.insert([parts[0], "", ""]);
            }
        }
        let mut sorted: Vec<_> = named.into_iter().collect();
        sorted.sort_unstable_by_key(|&[customer, location, agreement]| {
            (agreement, customer, location.is_empty(), location)
        });
        let positions: HashMap<_, _> = sorted.iter().copied().zip(0..).collect();

        let customers: HashMap<_, _> =
            estate.customers.iter().map(|c| (c.id.as_str(), c)).collect();
        let revoked: HashMap<_, _> = estate
            .agreements
            .iter()
            .filter_map(|a| Some((a.id.as_str(), a.remote_revoked_at?)))
            .collect();
        let mut ledger = Ledger::new(estate, products, tables)?;
        for [customer, location, agreement] in sorted {
            let (id, name, site, (holdings, terms)) = if agreement.is_empty() {
                let site =
                    customers.get(customer).ok_or_else(|| dangling("customer", &customer))?;
                let position = positions.get(&[customer, "", ""]).copied().unwrap_or(NONE);
                (customer, site.name.as_str(), position, ledger.of_site(site, tables)?)
            } else {
                (agreement, "", NONE, ledger.of_agreement(agreement, tables)?)
            };
            let of_site = || customers.get(customer)?.remote_revoked_at;
            if let Some(at) = revoked.get(agreement).copied().or_else(of_site) {
                let owner = tables.owners.len() as u32;
                tables.revocations.push(Revocation { through: at.0.timestamp(), owner });
            }
            let [id, location, name] = [id, location, name].map(|p| add_text(&mut tables.text, p));
            tables.owners.push(OwnerRow { id, location, name, site, holdings, terms });
        }
        Ok(Self(positions))
    }

    pub(super) fn position(&self, owner: &Owner) -> Option<u32> {
        self.0.get(&owner.parts()).copied()
    }
}
