//! Old systems repeat a site's methods on each of its agreements. Sitepass stores them once.

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{Kind, Method, quoted};

use crate::report::Findings;
use crate::rows::folding::Entry;

/// Gives a method that names both a site and an agreement to the site, and warns where the file
/// has it on only some of the site's agreements, as it will now serve them all.
pub(crate) fn give_to_sites(entries: &mut [Entry], findings: &mut Findings) {
    let mut by_site: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    let mut by_method: BTreeMap<_, (usize, BTreeSet<String>)> = BTreeMap::new();
    let mut rows = Vec::new();
    for (at, entry) in
        entries.iter_mut().enumerate().filter(|(_, e)| e.values.kind() == Kind::Method)
    {
        let agreement = entry.values.get(Method::FIELD.agreement_id);
        if agreement.is_empty() || entry.values.get(Method::FIELD.customer_id).is_empty() {
            continue;
        }
        let (agreement, site) =
            (agreement.to_owned(), entry.values.get(Method::FIELD.customer_id).to_owned());
        entry.values.set(Method::FIELD.agreement_id, "");
        entry.key = entry.values.key();
        by_site.entry(site).or_default().insert(agreement.clone());
        by_method.entry(entry.key.clone()).or_insert((at, BTreeSet::new())).1.insert(agreement);
        rows.push(entry.row);
    }
    rows.dedup();
    findings.warn_of_rows(
        &rows,
        "a method names a site and an agreement; it is stored once, for the site",
    );
    for (at, agreements) in by_method.into_values() {
        let Entry { values, row, .. } = &entries[at];
        let site = values.get(Method::FIELD.customer_id);
        let lacking: Vec<_> =
            by_site[site].difference(&agreements).take(5).map(|id| quoted(id)).collect();
        if !lacking.is_empty() {
            let (value, site, lacking) =
                (quoted(values.get(Method::FIELD.value)), quoted(site), lacking.join(", "));
            let why = format!(
                "customer {site} lacks {value} on agreement {lacking}; it will apply to all of its agreements"
            );
            findings.warn(Some(*row), why);
        }
    }
}
