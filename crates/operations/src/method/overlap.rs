//! What pasted ranges lie inside, found without comparing each with every other.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;

use sitepass_domain::{IpRange, Method, Proof};
use sitepass_persistence::Reading;

use crate::operation::receipt::{Holder, holder_of};
use crate::{Failure, Result};

/// Past so many addresses, or so many methods found, one pass over all methods is less work than
/// looking each address up.
const LOOK_UP_LIMIT: usize = 400;
const FOUND_LIMIT: usize = 10_000;

/// For each of these distinct `ranges` that lies inside another, one that it lies inside.
pub(super) fn wider_ranges(ranges: impl Iterator<Item = IpRange>) -> HashMap<IpRange, IpRange> {
    let mut ranges: Vec<_> = ranges.collect();
    ranges.sort_unstable_by_key(|it| (it.family(), it.bounds().0, Reverse(it.width())));
    let (mut wider, mut furthest) = (HashMap::new(), None::<IpRange>);
    for range in ranges {
        match furthest.filter(|outer| outer.covers(range)) {
            Some(outer) => drop(wider.insert(range, outer)),
            None => furthest = Some(range),
        }
    }
    wider
}

/// For each end of `ranges` that others than `owner` have, the narrowest such range and its owner.
pub(super) fn sharers(
    reading: &mut Reading<'_>,
    ranges: &BTreeSet<IpRange>,
    owner: &Holder,
) -> Result<HashMap<IpAddr, String>> {
    let mut ends: BTreeSet<_> = ranges.iter().flat_map(|it| [it.first(), it.last()]).collect();
    let mut others: Vec<_> = (holding_any(reading, &ends)?.into_iter())
        .filter(|method| holder_of(&method.owner) != *owner)
        .filter_map(|method| match method.proof {
            Proof::Ip(range) => Some((range, method.owner)),
            _ => None,
        })
        .collect();
    others.sort_by_key(|(range, _)| range.width());
    let mut sharers = HashMap::new();
    for (range, other) in others {
        let held = ends.extract_if(range.first()..=range.last(), |_| true);
        sharers.extend(held.map(|end| (end, format!("{range} of {other}"))));
    }
    Ok(sharers)
}

/// The methods whose ranges hold any of `addresses`. One may be given twice.
fn holding_any(reading: &mut Reading<'_>, addresses: &BTreeSet<IpAddr>) -> Result<Vec<Method>> {
    let mut found = Vec::new();
    for &address in addresses {
        if addresses.len() > LOOK_UP_LIMIT || found.len() > FOUND_LIMIT {
            found.clear();
            reading.each(|method: Method| {
                let holds = |it: IpRange| addresses.range(it.first()..=it.last()).next().is_some();
                found.extend(method.proof.range().is_some_and(holds).then_some(method));
                Ok::<_, Failure>(())
            })?;
            break;
        }
        found.extend(reading.holding::<Method>(address, |method| method.proof.range())?);
    }
    Ok(found)
}
