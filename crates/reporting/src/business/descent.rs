//! Lineage, as the reports follow it.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use sitepass_domain::{AgreementId, LineName, Lineage, TermLine};

pub(super) struct Descent {
    sources: HashMap<AgreementId, Vec<AgreementId>>,
    /// For each agreement that has lineage, a number that it shares with all that it is linked to.
    families: HashMap<AgreementId, usize>,
}

impl Descent {
    pub(super) fn of(lineage: &[Lineage]) -> Self {
        let (mut links, mut sources) =
            (HashMap::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
        for Lineage { agreement, source, .. } in lineage {
            links.entry(agreement).or_default().push(source);
            links.entry(source).or_default().push(agreement);
            sources.entry(agreement.clone()).or_default().push(source.clone());
        }
        let mut families = HashMap::default();
        for (number, entry) in lineage.iter().enumerate() {
            let mut reached = vec![&entry.agreement];
            while let Some(id) = reached.pop() {
                if let Entry::Vacant(family) = families.entry(id.clone()) {
                    family.insert(number);
                    reached.extend(&links[id]);
                }
            }
        }
        Self { sources, families }
    }

    pub(super) fn family(&self, agreement: &AgreementId) -> Option<usize> {
        self.families.get(agreement).copied()
    }

    /// The names that a line has had, from its present one back to that under which it was sold.
    pub(super) fn names(&self, line: &TermLine) -> Vec<LineName> {
        let (agreement, term) = line.sold_as();
        let first = LineName { agreement: agreement.clone(), term: term.clone(), ..line.name() };
        let (mut paths, mut seen) = (vec![vec![line.name()]], HashSet::default());
        while let Some(path) = paths.pop() {
            let Some(name) = path.last().filter(|name| **name != first) else { return path };
            for source in self.sources.get(&name.agreement).into_iter().flatten() {
                // A merger adds the id of the agreement that a term came from, if its name is taken.
                let term = name.term.as_str().strip_suffix(&format!(" ({source})"));
                let term = term.and_then(|it| it.parse().ok()).unwrap_or(name.term.clone());
                let earlier = LineName { agreement: source.clone(), term, ..name.clone() };
                if seen.insert(earlier.clone()) {
                    paths.push([&path[..], &[earlier]].concat());
                }
            }
        }
        vec![line.name(), first]
    }
}
