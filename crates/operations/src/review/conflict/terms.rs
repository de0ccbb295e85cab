//! Conflicts among terms and their recipients.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sitepass_domain::{AccessDays, Day, Kind, MethodKind, Record, TermKind, TermLine};

use super::shared_titles::{Offers, Shared};
use super::{Finder, agreement_of, change};
use crate::catalogue::in_words;
use crate::operation::receipt::counted;
use crate::{Link, Result};

impl Finder<'_> {
    pub(super) fn recipients(&mut self, today: Day) -> Result<()> {
        let mut offers = Offers::of(self.estate, today)?;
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

        let mut twice: BTreeMap<_, (_, _, BTreeSet<_>)> = BTreeMap::new();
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
                (access.first, &line.agreement, &line.term, &line.product)
            });
            lines.dedup();
            let numbered = lines.into_iter().filter_map(|it| Some((offers.number_of(it.0)?, it)));
            let mut numbered = Vec::from_iter(numbered);
            numbered.sort_by_key(|((platform, _), _)| *platform);
            for same in numbered.chunk_by(|a, b| a.0.0 == b.0.0) {
                for (at, &((_, offer), (later, access))) in same.iter().enumerate() {
                    for &((_, other), (earlier, own)) in &same[..at] {
                        // Days of grace are not bought.
                        let mut ends = [earlier.period.end(), own.last].into_iter().flatten();
                        if std::ptr::eq(earlier, later) || ends.any(|end| end < access.first) {
                            continue;
                        }
                        let Some(shared) = offers.shared(offer, other) else { continue };
                        let new = || ([earlier, later], shared.clone(), BTreeSet::new());
                        twice
                            .entry((earlier.key(), later.key()))
                            .or_insert_with(new)
                            .2
                            .insert(site);
                    }
                }
            }
        }
        twice
            .into_values()
            .for_each(|(lines, shared, sites)| self.bought_twice(lines, &shared, &sites));
        Ok(())
    }

    fn bought_twice(&mut self, [a, b]: [&TermLine; 2], shared: &Shared, sites: &BTreeSet<&str>) {
        let mut parties: Vec<_> = sites.iter().take(3).map(|site| self.site(site)).collect();
        let who =
            if sites.len() == 1 { parties[0].text.clone() } else { counted(sites.len(), "site") };
        let is_whole = a.product == b.product && !a.limits_content() && !b.limits_content();
        let dates = in_words(&shared.dates);
        let what = match &shared.titles {
            _ if is_whole => format!("{} is", a.product),
            None => format!("every title ({dates}) is"),
            Some((name, 1)) => format!("{name} ({dates}) is"),
            Some((name, count)) => {
                format!("{name} ({dates}) and {} are", counted(count - 1, "other title"))
            }
        };
        let [first, second] = [a, b].map(|line| {
            let product = if is_whole { String::new() } else { format!("{}, ", line.product) };
            format!("in {product}term {} of {}", line.term, line.agreement)
        });
        let summary = format!(
            "From {}, {what} paid for twice for {who}: {first}, and {second}.",
            b.period.start()
        );
        parties.extend([a, b].map(agreement_of));
        parties.dedup();
        let kind = if is_whole { "bought_twice" } else { "title_bought_twice" };
        let about = [a.key(), b.key()];
        self.report(
            kind,
            &about.each_ref().map(|it| it.as_str()),
            summary,
            parties,
            [a, b].map(change).into(),
        );
    }
}
