//! Sites that readers could not tell apart when they look for theirs by name.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use sitepass_domain::{Customer, Kind, Listed, words};

use super::Finder;
use crate::Link;
use crate::operation::receipt::FEW;

impl Finder<'_> {
    /// Each gateway has its own `list_sites`, so this takes every site that one might list.
    pub(super) fn namesakes(&mut self) {
        let (estate, mut rows) = (self.estate, BTreeMap::<_, BTreeSet<&str>>::new());
        let owners: HashSet<_> = estate.methods.iter().map(|it| it.owner.parts()[0]).collect();
        let recipients: HashSet<_> =
            estate.recipients.iter().map(|it| it.customer.as_str()).collect();
        let may_be_listed = |it: &&Customer| it.listed != Some(Listed::No);
        for site in estate.customers.iter().filter(may_be_listed) {
            let id = site.id.as_str();
            let parent = site.parent.as_ref().and_then(|it| self.customers.get(it.as_str()));
            let parent = parent.copied().filter(may_be_listed);
            let has_way_in = owners.contains(id)
                || (recipients.contains(id)
                    && parent.is_some_and(|it| owners.contains(it.id.as_str())));
            if has_way_in || site.listed == Some(Listed::Yes) {
                let place = site.place.as_ref().map(|it| it.as_str());
                let row = (words(site.name.as_str()), place, parent.map(|it| it.name.as_str()));
                rows.entry(row).or_default().insert(id);
            }
        }
        for ids in rows.into_values().filter(|ids| ids.len() > 1).map(Vec::from_iter) {
            let parties = Vec::from_iter(ids.iter().take(FEW).map(|id| self.site(id)));
            let summary = format!(
                "{} sites are called {}, and no place or parent tells them apart. Readers who search for theirs may choose the wrong one.",
                ids.len(),
                self.site(ids[0]).text
            );
            let fixes = ids.iter().take(FEW).map(|&id| {
                Link::to(format!("Give {id} a place"), Kind::Customer, id).doing("edit")
            });
            self.report("namesakes", &ids, summary, parties, fixes.collect());
        }
    }
}
