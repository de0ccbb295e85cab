//! The table of owners: every location, site and agreement that has a method.

use crate::{NONE, OwnerRow, Revocation, Tables};
use foldhash::{HashMap, HashSet, HashSetExt};
use sitepass_domain::{Estate, Owner};

use super::CompileError;
use super::holdings::Ledger;
use super::{Products, add_text, dangling};

/// The position of each owner.
pub(super) struct Owners<'a>(HashMap<OwnerKey<'a>, u32>);

/// An owner's customer, location and agreement. A blank one is `None`, as some processors take long to
/// compare empty strings.
type OwnerKey<'a> = [Option<&'a str>; 3];

fn key_of(owner: &Owner) -> OwnerKey<'_> {
    owner.parts().map(|part| Some(part).filter(|part| !part.is_empty()))
}

impl<'a> Owners<'a> {
    pub(super) fn add(
        estate: &'a Estate,
        also: &'a [Owner],
        products: &Products<'_>,
        tables: &mut Tables,
    ) -> Result<Self, CompileError> {
        let mut named = HashSet::new();
        let owners = estate.methods.iter().map(|it| &it.owner).chain(also);
        for key @ [customer, location, _] in owners.map(key_of) {
            // A location's site is an owner too, as its preferences and exclusions apply.
            if named.insert(key) && location.is_some() {
                named.insert([customer, None, None]);
            }
        }
        let mut sorted: Vec<_> = named.into_iter().collect();
        sorted.sort_unstable_by_key(|&[customer, location, agreement]| {
            (agreement, customer, location.is_none(), location)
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
        let mut plain_holdings = Vec::new();
        for key in sorted {
            let [customer, location, agreement] = key.map(Option::unwrap_or_default);
            let (id, name, site, runs) = if agreement.is_empty() {
                let site =
                    customers.get(customer).ok_or_else(|| dangling("customer", &customer))?;
                let position = positions.get(&[key[0], None, None]).copied().unwrap_or(NONE);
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
            let [holdings, terms] = runs.all;
            plain_holdings.push(runs.plain);
            tables.owners.push(OwnerRow { id, location, name, site, holdings, terms });
        }
        tables.content = ledger.into_content();
        if !tables.content.is_empty() {
            tables.content.plain_holdings = plain_holdings;
        }
        Ok(Self(positions))
    }

    pub(super) fn position(&self, owner: &Owner) -> Option<u32> {
        self.0.get(&key_of(owner)).copied()
    }
}
