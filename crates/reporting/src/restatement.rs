//! The reports of finished months that a change to the registry moves.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sitepass_domain::{CustomerId, Month};
use sitepass_persistence::Reading;
use sitepass_stats::Metric;

use crate::rights::seen_by_each;
use crate::{Error, Site};

/// How many months back a change is followed.
const MONTHS: i32 = 240;

/// One customer's report that would read otherwise.
#[derive(Debug, PartialEq, Eq)]
pub struct Restatement {
    /// Whose report.
    pub party: CustomerId,
    /// The aggregation code that it is for, unless it is for all of the party's sites.
    pub group: Option<String>,
    /// The months that move, in order.
    pub months: Vec<Month>,
    /// By how much their requests rise or fall. It is 0 if only other counts move.
    pub requests: i64,
}

/// For all of a party's sites and for each code, the count of each metric in each month.
type Sums = BTreeMap<(Option<String>, Month, Metric), i64>;

/// The reports up to the month `last` that differ between two states of the registry, in which nothing
/// differs but for `sites`.
pub fn restatements(
    before: &mut Reading<'_>,
    after: &mut Reading<'_>,
    sites: &BTreeSet<CustomerId>,
    last: Month,
) -> Result<Vec<Restatement>, Error> {
    let (used, had) = seen(before, sites)?;
    let (still_used, has) = seen(after, sites)?;
    let (mut found, nothing) = (Vec::new(), BTreeMap::new());
    for party in BTreeSet::from_iter(had.keys().chain(has.keys())) {
        let [had, has] = [&had, &has].map(|it| it.get(party).unwrap_or(&nothing));
        let is_alike = |(id, site): (_, &Site)| {
            had.get(id).zip(has.get(id)).map_or_else(
                || !site.is_seen_in((last.plus(-MONTHS), last)),
                |(had, has)| had.is_alike_through(has, last),
            )
        };
        // Only a merge moves counts from one site to another.
        if used == still_used && had.iter().chain(has).all(is_alike) {
            continue;
        }
        let mut sums = Sums::new();
        add(before, had.values(), last, -1, &mut sums)?;
        add(after, has.values(), last, 1, &mut sums)?;
        let mut moved: BTreeMap<_, (BTreeSet<_>, i64)> = BTreeMap::new();
        for ((group, month, metric), by) in sums.into_iter().filter(|(_, by)| *by != 0) {
            let (months, requests) = moved.entry(group).or_default();
            months.insert(month);
            *requests += if metric == Metric::TotalItemRequests { by } else { 0 };
        }
        // Where the whole moves, its groups move with it.
        let count = if moved.contains_key(&None) { 1 } else { moved.len() };
        found.extend(moved.into_iter().take(count).map(|(group, (months, requests))| {
            Restatement { party: party.clone(), group, months: Vec::from_iter(months), requests }
        }));
    }
    Ok(found)
}

/// For each party, what it sees, by id.
type Seen = HashMap<CustomerId, BTreeMap<String, Site>>;

/// Those of `sites` that have any usage, and who sees what of them.
fn seen<'a>(
    reading: &mut Reading<'_>,
    sites: &'a BTreeSet<CustomerId>,
) -> Result<(Vec<&'a CustomerId>, Seen), Error> {
    let ids = Vec::from_iter(sites.iter().map(CustomerId::as_str));
    let counted = BTreeSet::from_iter(reading.holders_with_usage_counts(&ids)?);
    let used = Vec::from_iter(sites.iter().filter(|site| counted.contains(site.as_str())));
    let (recipients, roster) = (reading.received_by(&used)?, reading.roster_of(used.clone())?);
    let all = seen_by_each(reading, &roster.customers, &roster.directory(), &recipients, |_| true)?;
    let by_id = |sites: Vec<Site>| sites.into_iter().map(|site| (site.id.clone(), site)).collect();
    Ok((used, all.into_iter().map(|(party, sites)| (party, by_id(sites))).collect()))
}

fn add<'a>(
    reading: &mut Reading<'_>,
    sites: impl Iterator<Item = &'a Site>,
    last: Month,
    sign: i64,
    sums: &mut Sums,
) -> Result<(), Error> {
    for site in sites {
        site.each_cell(reading, (last.plus(-MONTHS), last), |month, _, tallies| {
            for &(hour, metric, count) in tallies {
                for group in site.groups_at(hour).map(|code| Some(code.to_owned())).chain([None]) {
                    *sums.entry((group, month, metric)).or_default() += sign * count.cast_signed();
                }
            }
        })?;
    }
    Ok(())
}
