//! Conflicts among terms and their recipients.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sitepass_domain::{AccessDays, Day, Kind, MethodKind, Record, TermKind, TermLine};

use super::Finder;
use crate::Link;
use crate::operation::receipt::counted;

impl Finder<'_> {
    pub(super) fn recipients(&mut self, today: Day) {
        let mut open: HashMap<_, Vec<&TermLine>> = HashMap::new();
        for line in self.estate.lines.iter().filter(|line| !line.is_over(today)) {
            open.entry(&line.agreement).or_default().push(line);
        }
        let mut held: BTreeMap<_, Vec<(&TermLine, AccessDays)>> = BTreeMap::new();
        for recipient in &self.estate.recipients {
            let lines = open
                .get(&recipient.agreement)
                .into_iter()
                .flatten()
                .filter_map(|line| Some((*line, recipient.access_to(line)?)))
                .filter(|(_, access)| !access.is_over(today));
            held.entry(recipient.customer.as_str()).or_default().extend(lines);
        }
        let identifying = self
            .estate
            .methods
            .iter()
            .filter(|method| method.proof.kind() != MethodKind::IpExclude);
        let identified: HashSet<_> = identifying
            .map(|method| method.owner.parts())
            .map(|[site, _, agreement]| [site, agreement])
            .collect();

        let mut twice: BTreeMap<_, (_, BTreeSet<_>)> = BTreeMap::new();
        for (site, mut lines) in held {
            let unreached =
                lines.iter().find(|(line, _)| !identified.contains(&["", line.agreement.as_str()]));
            if let Some((line, _)) = unreached.filter(|_| !identified.contains(&[site, ""])) {
                let party = self.site(site);
                let summary = format!(
                    "{} receives agreement {}, but has no method by which to recognise its visitors.",
                    party.text, line.agreement
                );
                let fixes = [("Add ranges", "ranges"), ("Generate a password", "password")];
                let fixes =
                    fixes.map(|(text, action)| Link::to(text, Kind::Customer, site).doing(action));
                self.report(
                    "unidentifiable_recipient",
                    &[site],
                    summary,
                    vec![party],
                    fixes.into(),
                );
            }
            lines.retain(|(line, _)| line.kind == TermKind::Paid);
            lines.sort_by_key(|(line, access)| {
                (&line.product, access.first, &line.agreement, &line.term)
            });
            lines.dedup();
            for same in lines.chunk_by(|a, b| a.0.product == b.0.product) {
                for (at, (later, access)) in same.iter().enumerate() {
                    // Days of grace are not bought.
                    let overlaps = |(line, own): &&(&TermLine, AccessDays)| {
                        let mut ends = [line.period.end(), own.last].into_iter().flatten();
                        line != later && ends.all(|end| end >= access.first)
                    };
                    for (earlier, _) in same[..at].iter().filter(overlaps) {
                        twice
                            .entry((earlier.key(), later.key()))
                            .or_insert(([*earlier, *later], BTreeSet::new()))
                            .1
                            .insert(site);
                    }
                }
            }
        }
        for ((first, second), ([a, b], sites)) in twice {
            let mut parties: Vec<_> = sites.iter().take(3).map(|site| self.site(site)).collect();
            let who = if sites.len() == 1 {
                parties[0].text.clone()
            } else {
                counted(sites.len(), "site")
            };
            let summary = format!(
                "From {}, {} is paid for twice for {who}: in term {} of {}, and in term {} of {}.",
                b.period.start(),
                a.product,
                a.term,
                a.agreement,
                b.term,
                b.agreement
            );
            let fixes = [a, b].map(|line| {
                Link::to(
                    format!("Change term {} of {}", line.term, line.agreement),
                    Kind::TermLine,
                    line.key(),
                )
                .doing("edit")
            });
            parties.extend([a, b].map(|line| {
                Link::to(format!("Agreement {}", line.agreement), Kind::Agreement, &line.agreement)
            }));
            parties.dedup();
            self.report(
                "bought_twice",
                &[first.as_str(), second.as_str()],
                summary,
                parties,
                fixes.into(),
            );
        }
    }
}
