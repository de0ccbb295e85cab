//! Finds the interval that holds an address, in a few reads from memory.
//!
//! Each node spreads the intervals under it over slots of equal width, between the lowest start
//! among them and the highest. A slot with few starts points straight at them; a crowded one has a
//! node of its own. Skipping empty address space this way serves IPv6 as well as IPv4.

use crate::format::{Address, Interval, NONE};

/// The most starts in a slot that has no node. All are compared, which needs no branch.
const WINDOW: usize = 4;
/// Marks a slot that holds the position of a node rather than of an interval.
const NODE: u32 = 1 << 31;
/// No node has more slots than two to this power.
const STRIDE_LIMIT: u32 = 18;

#[derive(Debug)]
pub(crate) struct AddressIndex<A: Address> {
    /// The intervals, with the last repeated so that a window never runs past the end.
    intervals: Vec<Interval<A>>,
    root: u32,
    nodes: Vec<Node<A>>,
    slots: Vec<u32>,
}

#[derive(Debug, Clone, Copy)]
struct Node<A> {
    base: A,
    shift: u32,
    first_slot: u32,
    last_offset: u32,
}

impl<A: Address> Node<A> {
    #[inline]
    fn offset(&self, address: A) -> usize {
        address.steps_above(self.base, self.shift).min(self.last_offset) as usize
    }
}

impl<A: Address> AddressIndex<A> {
    /// Indexes intervals that start at 0 and rise strictly.
    pub(crate) fn new(intervals: Vec<Interval<A>>) -> Self {
        let count = intervals.len();
        let list = intervals.last().map_or(NONE, |last| last.list);
        let mut index = Self { intervals, root: 0, nodes: Vec::new(), slots: Vec::new() };
        index.root = index.slot_for(1, count);
        index.intervals.reserve_exact(WINDOW);
        index.intervals.extend([Interval { start: A::MAX, list }; WINDOW]);
        index.slots.shrink_to_fit();
        index
    }

    /// What a slot holds if the intervals from `first` and before `end` start in it.
    fn slot_for(&mut self, first: usize, end: usize) -> u32 {
        if end <= first + WINDOW {
            return first as u32 - 1;
        }
        let (base, top) = (self.intervals[first].start, self.intervals[end - 1].start);
        let stride = ((end - first).ilog2() + 1).min(STRIDE_LIMIT);
        let shift = ((top.into() - base.into()).ilog2() + 1).saturating_sub(stride);
        let first_slot = self.slots.len();
        let last_offset = top.steps_above(base, shift);
        let node = Node { base, shift, first_slot: first_slot as u32, last_offset };
        let position = self.nodes.len() as u32;
        self.nodes.push(node);
        self.slots.resize(first_slot + last_offset as usize + 1, 0);
        let mut next = first;
        for offset in 0..=last_offset as usize {
            let rest = self.intervals[next..end].iter();
            let count = rest.take_while(|interval| node.offset(interval.start) == offset).count();
            self.slots[first_slot + offset] = self.slot_for(next, next + count);
            next += count;
        }
        position | NODE
    }

    /// The list of the interval that holds `address`.
    #[inline]
    pub(crate) fn find(&self, address: A) -> u32 {
        let mut slot = self.root;
        while slot & NODE != 0 {
            let node = &self.nodes[(slot ^ NODE) as usize];
            slot = self.slots[node.first_slot as usize + node.offset(address)];
        }
        let window = &self.intervals[slot as usize..][..=WINDOW];
        window[window[1..].iter().filter(|next| { next.start } <= address).count()].list
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn agrees_with_a_scan<A: Address>(mut starts: Vec<A>) {
        starts.push(A::default());
        starts.sort();
        starts.dedup();
        let intervals = starts.iter().zip(0..).map(|(&start, list)| Interval { start, list });
        let index = AddressIndex::new(intervals.collect());
        let edges = starts.iter().flat_map(|&start| {
            let start: u128 = start.into();
            [start.saturating_sub(1), start, start.saturating_add(1)]
        });
        for address in edges.filter_map(|edge| A::try_from(edge).ok()).chain([A::MAX]) {
            let expected = starts.iter().rposition(|&start| start <= address).unwrap();
            assert_eq!(index.find(address) as usize, expected, "{address:?}");
        }
    }

    /// Clusters at every scale, including at both ends of the address space.
    fn clusters() -> impl Strategy<Value = Vec<u128>> {
        let centre = prop_oneof![any::<u128>(), Just(0), Just(u128::MAX)];
        let cluster = (centre, 0..128_u32, prop::collection::vec(any::<u128>(), 0..40));
        prop::collection::vec(cluster, 0..6).prop_map(|clusters| {
            let spread = |(centre, shift, bits): (u128, u32, Vec<u128>)| {
                bits.into_iter().map(move |bits| centre ^ (bits >> shift))
            };
            clusters.into_iter().flat_map(spread).collect()
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn finds_what_a_scan_finds(starts in clusters()) {
            agrees_with_a_scan(starts.iter().map(|&start| start as u32).collect());
            agrees_with_a_scan(starts);
        }
    }
}
