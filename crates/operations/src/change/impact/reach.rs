//! The part of the estate that a change can bear on, so that weighing it costs what it touches.

use std::collections::BTreeSet;

use sitepass_domain::{
    AgreementId, BearsOn, CustomerId, Estate, Field, Kind, Method, MethodKind, Owner, Product,
    ProductCode, ProxyName, ProxyRange, TermLine, UrlMove, UrlPrefix,
};
use sitepass_persistence::{Edit, Reading};

use super::catalogue::{Catalogue, with_packages};
use crate::operation::receipt::Holder;
use crate::{Result, coverage};

/// Past so many sites and agreements, reading the whole estate is less work than reading theirs.
const PART_LIMIT: usize = 5_000;

#[derive(Default)]
pub(super) struct Reach {
    /// The sites whose access may differ.
    sites: BTreeSet<CustomerId>,
    /// Those of them whose ways in may.
    recognised: BTreeSet<CustomerId>,
    /// The agreements whose own visitors' access may.
    agreements: BTreeSet<AgreementId>,
    /// Whether a URL leads to another product than it did.
    moves_urls: bool,
    catalogue: Catalogue,
    /// The sites whose usage may be seen by others than it was.
    pub(super) reported: BTreeSet<CustomerId>,
}

/// What some edits name.
#[derive(Default)]
struct Named {
    sites: BTreeSet<CustomerId>,
    groups: BTreeSet<CustomerId>,
    agreements: BTreeSet<AgreementId>,
    products: BTreeSet<ProductCode>,
    /// The products of which only some titles differ.
    listing: BTreeSet<ProductCode>,
    catalogue: Catalogue,
    /// Owners of methods.
    owning_sites: BTreeSet<CustomerId>,
    owning_agreements: BTreeSet<AgreementId>,
    networks: BTreeSet<ProxyName>,
    method_kinds: BTreeSet<MethodKind>,
}

impl Reach {
    /// That of `edits`, which lead from `before` to `after`.
    pub(super) fn of(
        before: &mut Reading<'_>,
        after: &mut Reading<'_>,
        edits: &[Edit],
        successions: &[(Holder, Holder)],
    ) -> Result<Self> {
        // A test shows that only exported fields change a snapshot. A name changes no answer.
        let mut named =
            Named::by(edits, |it| it.is_exported && !(it.is_title && it.is_descriptive));
        let mut reported = Named::by(edits, |field| !field.is_descriptive);
        for (kind, id) in successions.iter().flat_map(|(from, to)| [from, to]) {
            named.add_owner(*kind, id);
            reported.sites.extend(id.parse().ok().filter(|_| *kind == Kind::Customer));
        }
        let mut reach = Self::default();
        if !named.products.is_empty() {
            let moved = products_with_moved_urls(&before.all()?, &after.all()?);
            reach.moves_urls = !moved.is_empty();
            named.products.extend(moved);
        }
        let Named { sites, groups, agreements, products, .. } = &named;
        named.catalogue.needs_all =
            sites.len() + groups.len() + agreements.len() + products.len() > 0;
        named.products.append(&mut named.listing);
        let mut follow = |reading: &mut Reading<'_>| -> Result<()> {
            let products = with_packages(reading, &named.products)?;
            let lines = reading.find_by(TermLine::FIELD.product, &products)?;
            named.agreements.extend(lines.into_iter().map(|line| line.agreement));
            let mut methods = reading.find_by(Method::FIELD.proxy_network, &named.networks)?;
            methods.extend(reading.find_by(Method::FIELD.kind, &named.method_kinds)?);
            for method in methods {
                match method.owner {
                    Owner::Site(site) => named.owning_sites.insert(site.customer),
                    Owner::Agreement(id) => named.owning_agreements.insert(id),
                };
            }
            reach.sites.extend(named.recipients(reading)?);
            reach.reported.extend(reported.recipients(reading)?);
            Ok(())
        };
        follow(before)?;
        follow(after)?;
        reach.recognised = &named.sites | &named.owning_sites;
        reach.catalogue = named.catalogue;
        reach.sites.extend(named.owning_sites);
        reach.agreements = &named.agreements | &named.owning_agreements;
        Ok(reach)
    }

    /// All that decides those sites' and agreements' access, in one state.
    pub(super) fn load(&self, reading: &mut Reading<'_>) -> Result<Estate> {
        if self.sites.len() + self.agreements.len() > PART_LIMIT {
            let mut estate = reading.estate_without_items()?;
            return self.catalogue.add_items(&mut estate, reading).map(|()| estate);
        }
        let (sites, agreements) = (Vec::from_iter(&self.sites), Vec::from_iter(&self.agreements));
        let mut estate = coverage::load(reading, &sites, &agreements)?;
        self.catalogue.add_to(&mut estate, reading)?;
        if self.moves_urls || !self.catalogue.products.is_empty() {
            estate.products = reading.all()?;
        } else {
            // Two states need not have the same products in this part.
            estate.products.iter_mut().for_each(|product| product.url_prefixes.clear());
        }
        estate.methods = reading.find_by(Method::FIELD.agreement_id, &self.agreements)?;
        for site in &self.recognised {
            estate.methods.extend(reading.under::<Method>(site)?);
        }
        for name in BTreeSet::from_iter(estate.methods.iter().flat_map(|it| &it.proxy_network)) {
            estate.proxies.extend(reading.under::<ProxyRange>(name)?);
        }
        if estate.methods.iter().any(|method| method.proof.kind().is_vouched_for()) {
            estate.trust = reading.trust_of(&estate.methods)?;
        }
        Ok(estate)
    }
}

impl Named {
    /// By those of `edits` that add or remove a record, or change a field that `counts`.
    fn by(edits: &[Edit], counts: impl Fn(&Field) -> bool) -> Self {
        let mut named = Self::default();
        for Edit { before, after } in edits {
            let Some(record) = before.as_ref().or(after.as_ref()) else { continue };
            let is_same = before.as_ref().zip(after.as_ref()).is_some_and(|(old, new)| {
                let mut fields = old.kind().fields().iter();
                fields.all(|field| !counts(field) || old.get(field) == new.get(field))
            });
            match record.kind().rules().bears_on {
                _ if is_same => {}
                BearsOn::Nobody => {}
                BearsOn::Site(id) => named.sites.extend(record.get(id).parse()),
                BearsOn::Group(id) => named.groups.extend(record.get(id).parse()),
                BearsOn::Agreement(id) => named.agreements.extend(record.get(id).parse()),
                BearsOn::Product(code) => named.products.extend(record.get(code).parse()),
                BearsOn::Title { product, title } => {
                    let (states, code) = ([before.as_ref(), after.as_ref()], record.get(product));
                    let ids = states.map(|state| state.map_or("", |it| it.get(title)));
                    if named.catalogue.add(states, code, ids) {
                        named.listing.extend(code.parse());
                    }
                }
                BearsOn::Owner => {
                    named.owning_sites.extend(record.customer_id().and_then(|id| id.parse().ok()));
                    let agreement = record.agreement_id().and_then(|id| id.parse().ok());
                    named.owning_agreements.extend(agreement);
                }
                BearsOn::ProxyNetwork(name) => named.networks.extend(record.get(name).parse()),
                BearsOn::Methods(kind) => named.method_kinds.extend([kind]),
            }
        }
        named
    }

    fn add_owner(&mut self, kind: Kind, id: &str) {
        if kind == Kind::Agreement {
            self.owning_agreements.extend(id.parse());
        } else {
            self.owning_sites.extend(id.parse());
        }
    }

    /// Its sites, those in its groups, and its agreements' recipients, in one state.
    fn recipients(&self, reading: &mut Reading<'_>) -> Result<Vec<CustomerId>> {
        let below = reading.roster_below(&self.groups)?.customers.into_iter().map(|it| it.id);
        let receiving = reading.recipients_of(&self.agreements)?.into_iter().map(|it| it.customer);
        Ok(self.sites.iter().cloned().chain(below).chain(receiving).collect())
    }
}

/// The products on either side of each URL that leads elsewhere.
fn products_with_moved_urls(before: &[Product], after: &[Product]) -> Vec<ProductCode> {
    fn prefixes(products: &[Product]) -> Vec<(UrlPrefix, &str)> {
        let each = products.iter().flat_map(|product| {
            product.url_prefixes.iter().map(|prefix| (prefix.clone(), product.code.as_str()))
        });
        each.collect()
    }
    let moves = UrlMove::between(&prefixes(before), &prefixes(after));
    moves.iter().flat_map(|it| [it.old, it.new]).filter_map(|code| code?.parse().ok()).collect()
}
