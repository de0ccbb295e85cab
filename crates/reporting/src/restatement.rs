//! The reports of finished months that a change to the registry moves.

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{Agreement, CustomerId, Month};
use sitepass_persistence::Reading;
use sitepass_stats::Metric;

use crate::{Error, Rights, Site};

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
    let mut used = Vec::new();
    for site in sites {
        used.extend(before.has_usage_counts(site.as_str())?.then_some(site));
    }
    let mut found = Vec::new();
    for party in &parties(before, &used)? | &parties(after, &used)? {
        let [had, has] = [seen_by(before, &party, sites)?, seen_by(after, &party, sites)?];
        let is_alike = |(id, site): (_, &Site)| {
            had.get(id).zip(has.get(id)).map_or_else(
                || !site.is_seen_in((last.plus(-MONTHS), last)),
                |(had, has)| had.is_alike_through(has, last),
            )
        };
        if had.iter().chain(&has).all(is_alike) {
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

/// The `sites`, and those who are the parent of any or pay for any, on any day.
fn parties(
    reading: &mut Reading<'_>,
    sites: &[&CustomerId],
) -> Result<BTreeSet<CustomerId>, Error> {
    let received = reading.received_by(sites)?;
    let agreements = reading.get_all::<Agreement>(received.iter().map(|it| &it.agreement))?;
    let mut parties = BTreeSet::from_iter(agreements.into_values().map(|it| it.payer));
    let roster = reading.roster_of(sites.iter().copied())?;
    let directory = roster.directory();
    for &site in sites {
        parties.insert(site.clone());
        parties.extend(directory.parents(site).spans().filter_map(|(_, parent)| parent.cloned()));
    }
    Ok(parties)
}

/// What `party` sees of `sites`, by id.
fn seen_by(
    reading: &mut Reading<'_>,
    party: &CustomerId,
    sites: &BTreeSet<CustomerId>,
) -> Result<BTreeMap<String, Site>, Error> {
    let Some(customer) = reading.get(party)? else { return Ok(BTreeMap::new()) };
    let all = Rights::of(reading, customer)?.sites.into_iter();
    let wanted = all.filter(|it| it.customer.as_ref().is_some_and(|it| sites.contains(&it.id)));
    Ok(wanted.map(|site| (site.id.clone(), site)).collect())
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
