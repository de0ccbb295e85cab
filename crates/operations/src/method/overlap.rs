//! Which ranges overlap, found without comparing each with every other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::iter::successors;

use sitepass_domain::{Addresses, IpRange, Method, Record};
use sitepass_persistence::Reading;

use crate::operation::receipt::Holder;
use crate::{Failure, Result};

/// Past so many ranges, or so many methods found, one pass over all methods is less work than
/// looking each range up.
const LOOK_UP_LIMIT: usize = 200;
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

/// The methods whose ranges have any of `addresses`.
pub(super) fn methods_within(
    reading: &mut Reading<'_>,
    addresses: &Addresses,
) -> Result<Vec<Method>> {
    let is_few = addresses.ranges().nth(LOOK_UP_LIMIT).is_none();
    let (mut found, mut count) = (BTreeMap::new(), 0);
    for range in addresses.ranges() {
        if !is_few || count > FOUND_LIMIT {
            let mut found = Vec::new();
            reading.each(|method: Method| {
                let is_within = |range| addresses.within(range).next().is_some();
                found.extend(method.proof.range().is_some_and(is_within).then_some(method));
                Ok::<_, Failure>(())
            })?;
            return Ok(found);
        }
        let methods = reading.methods_overlapping(range)?;
        count += methods.len();
        found.extend(methods.into_iter().map(|method| (method.key(), method)));
    }
    Ok(found.into_values().collect())
}

/// Ranges with their holders, among which those that overlap another are quickly found.
pub(super) struct Ranges {
    /// By their first addresses.
    all: Vec<(IpRange, Holder)>,
    /// For each, the place of the next that has another holder.
    next_holder: Vec<usize>,
    /// For each, the place of the last before it that ends later.
    outer: Vec<Option<usize>>,
}

impl Ranges {
    /// The most ranges round a range that are looked at, innermost first.
    const DEPTH_LIMIT: usize = 1_000;

    pub(super) fn of(mut all: Vec<(IpRange, Holder)>) -> Self {
        all.sort_unstable();
        let (mut next_holder, mut outer) = (Vec::new(), Vec::<Option<usize>>::new());
        for run in all.chunk_by(|a, b| a.1 == b.1) {
            next_holder.extend(vec![next_holder.len() + run.len(); run.len()]);
        }
        for (at, (range, _)) in all.iter().enumerate() {
            let mut earlier = successors(at.checked_sub(1), |&at| outer[at]);
            outer.push(earlier.find(|&at| all[at].0.last() > range.last()));
        }
        Self { all, next_holder, outer }
    }

    /// At `most` so many of those that overlap `range` and are not `own`'s: first those that start in it.
    pub(super) fn others(
        &self,
        range: IpRange,
        own: &Holder,
        most: usize,
    ) -> Vec<&(IpRange, Holder)> {
        let start = self.all.partition_point(|(it, _)| it.first() < range.first());
        let end = self.all.partition_point(|(it, _)| it.first() <= range.last());
        let is_own = |at: usize| self.all[at].1 == *own;
        let reaches = |at: usize| self.all[at].0.last() >= range.first();
        let inside = successors(Some(start).filter(|&at| at < end), |&at| {
            Some(if is_own(at) { self.next_holder[at] } else { at + 1 }).filter(|&at| at < end)
        });
        let around = successors(start.checked_sub(1), |&at| {
            if reaches(at) { at.checked_sub(1) } else { self.outer[at] }
        });
        let all = inside.chain(around.take(Self::DEPTH_LIMIT));
        all.filter(|&at| !is_own(at) && reaches(at)).map(|at| &self.all[at]).take(most).collect()
    }
}
