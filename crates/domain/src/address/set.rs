//! Sets of addresses, as sorted runs that do not touch.

use crate::{Family, IpRange};

/// A first and a last address, as numbers.
pub type Run = (u128, u128);

/// A set of addresses of one family.
#[derive(Debug, Default, PartialEq)]
pub struct RangeSet(Vec<Run>);

impl RangeSet {
    /// The addresses that lie in any of `runs`.
    pub fn of(mut runs: Vec<Run>) -> Self {
        runs.sort_unstable();
        runs.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self(runs)
    }

    /// Its runs, in order.
    pub fn runs(&self) -> &[Run] {
        &self.0
    }

    /// The parts of `run` that are in the set.
    pub fn within(&self, (first, last): Run) -> impl Iterator<Item = Run> {
        let rest = self.0[self.0.partition_point(|run| run.1 < first)..].iter();
        rest.take_while(move |run| run.0 <= last)
            .map(move |run| (run.0.max(first), run.1.min(last)))
    }

    /// The parts of `run` that are not in the set.
    pub fn without(&self, run: Run) -> Vec<Run> {
        let mut kept = Vec::new();
        let mut next = Some(run.0);
        for (first, last) in self.within(run) {
            kept.extend(next.filter(|&next| next < first).map(|next| (next, first - 1)));
            next = last.checked_add(1);
        }
        kept.extend(next.filter(|&next| next <= run.1).map(|next| (next, run.1)));
        kept
    }
}

/// A set of addresses of both families.
#[derive(Debug, Default, PartialEq)]
pub struct Addresses([RangeSet; 2]);

impl Addresses {
    /// The addresses that lie in any of `ranges`.
    pub fn of(ranges: impl IntoIterator<Item = IpRange>) -> Self {
        let mut runs = [Vec::new(), Vec::new()];
        ranges.into_iter().for_each(|range| runs[place(range)].push(range.bounds()));
        Self(runs.map(RangeSet::of))
    }

    /// Those in some runs of IPv4, and some of IPv6.
    pub fn of_runs(runs: [Vec<Run>; 2]) -> Self {
        Self(runs.map(RangeSet::of))
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|set| set.0.is_empty())
    }

    /// As few ranges as hold it, in order.
    pub fn ranges(&self) -> impl Iterator<Item = IpRange> {
        let families = [Family::V4, Family::V6].into_iter().zip(&self.0);
        families.flat_map(|(family, set)| ranges_of(family, set.0.iter().copied()))
    }

    /// The parts of `range` that are in the set.
    pub fn within(&self, range: IpRange) -> impl Iterator<Item = IpRange> {
        ranges_of(range.family(), self.0[place(range)].within(range.bounds()))
    }

    /// The parts of `range` that are not.
    pub fn without(&self, range: IpRange) -> impl Iterator<Item = IpRange> + use<> {
        ranges_of(range.family(), self.0[place(range)].without(range.bounds()).into_iter())
    }

    /// Its ranges, less what `other` has.
    pub fn beyond(&self, other: &Self) -> Vec<IpRange> {
        if self == other {
            return Vec::new();
        }
        self.ranges().flat_map(|range| other.without(range)).collect()
    }
}

fn place(range: IpRange) -> usize {
    usize::from(range.family() == Family::V6)
}

fn ranges_of(family: Family, runs: impl Iterator<Item = Run>) -> impl Iterator<Item = IpRange> {
    runs.map(move |run| IpRange::of_run(family, run))
}
