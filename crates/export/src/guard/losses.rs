//! What sites have lost since any of several exports.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::ledger::Ledger;
use crate::{Change, Diff, Product};

#[derive(Default)]
pub(crate) struct Losses {
    /// The most sites that had access in any of those exports.
    pub(crate) sites: usize,
    by_site: BTreeMap<(&'static str, String), Change>,
}

fn product_subject(change: &Change, lost: &Product) -> String {
    let place = if lost.off_site_only { "off site" } else { "product" };
    let part = lost.urls.as_deref().or(lost.content.as_deref()).unwrap_or_default();
    format!("{}\t{}\t{place}\t{}\t{part}", change.kind, change.id, lost.product)
}

fn way_subject(change: &Change, way: &str) -> String {
    format!("{}\t{}\tway in\t{way}", change.kind, change.id)
}

impl Losses {
    /// Adds those of one comparison.
    pub(crate) fn add(&mut self, diff: Diff) {
        self.sites = self.sites.max(diff.sites);
        for change in diff.changes.into_iter().filter(Change::is_loss) {
            let known = match self.by_site.entry((change.kind, change.id.clone())) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(change);
                    continue;
                }
            };
            for lost in change.loses {
                let is_same = |it: &&mut Product| {
                    (&it.product, it.off_site_only, &it.urls, &it.content)
                        == (&lost.product, lost.off_site_only, &lost.urls, &lost.content)
                };
                match known.loses.iter_mut().find(is_same) {
                    Some(same) => same.from = same.from.take().min(lost.from),
                    None => known.loses.push(lost),
                }
            }
            known.loses_ways_in.extend(change.loses_ways_in);
            known.loses_ways_in.sort();
            known.loses_ways_in.dedup();
        }
    }

    /// How many sites lose something.
    pub(crate) fn count(&self) -> usize {
        self.by_site.len()
    }

    /// What a confirmation of each loss is tied to, and its first day.
    pub(crate) fn subjects(&self) -> impl Iterator<Item = (String, Option<String>)> {
        self.by_site.values().flat_map(|change| {
            let products = change
                .loses
                .iter()
                .map(move |lost| (product_subject(change, lost), lost.from.clone()));
            products
                .chain(change.loses_ways_in.iter().map(move |way| (way_subject(change, way), None)))
        })
    }

    /// The sites with their losses, less those that `ledger` has as confirmed.
    pub(crate) fn unconfirmed(self, ledger: &Ledger) -> Vec<Change> {
        let each = self.by_site.into_values().map(|mut change| {
            let (mut products, mut ways) =
                (std::mem::take(&mut change.loses), std::mem::take(&mut change.loses_ways_in));
            products.retain(|lost| !ledger.is_confirmed(&product_subject(&change, lost)));
            ways.retain(|way| !ledger.is_confirmed(&way_subject(&change, way)));
            Change { loses: products, loses_ways_in: ways, ..change }
        });
        each.filter(Change::is_loss).collect()
    }
}
