//! Finds the interval that holds an address.
//!
//! Intervals lie in blocks. A tree over the blocks' first addresses is small enough to stay in the
//! processor's cache, and a block is fetched at once and searched without a branch.
//!
//! Each node of the tree spreads the blocks under it over slots of equal width, between the lowest
//! and the highest. A slot with few blocks points straight at them; a crowded one has a node of its
//! own. Skipping empty address space this way serves IPv6 as well as IPv4.

use std::ops::Range;

use crate::format::{Address, Interval, NONE};

/// The intervals in a block, which for IPv4 is one cache line.
const BLOCK: usize = 8;
/// The most blocks that start in a slot that has no node.
const WINDOW: usize = 8;
/// The root has one slot for about this many blocks.
const ROOT_CROWD: usize = 8;
/// Marks a slot that holds the position of a node rather than of a block.
const NODE: u32 = 1 << 31;

#[derive(Debug)]
pub(crate) struct AddressIndex<A> {
    blocks: Vec<Block<A>>,
    /// The first address of each block, and padding so that a window never runs past the end.
    firsts: Vec<A>,
    /// Its slots are the first nodes themselves, so the usual search takes no branch.
    root: Node<A>,
    nodes: Vec<Node<A>>,
    slots: Vec<u32>,
}

#[derive(Debug)]
#[repr(align(64))]
struct Block<A> {
    starts: [A; BLOCK],
    lists: [u32; BLOCK],
}

#[derive(Debug, Clone, Copy, Default)]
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
    pub(crate) fn new(mut intervals: Vec<Interval<A>>) -> Self {
        let list = intervals.last().map_or(NONE, |last| last.list);
        intervals.resize(intervals.len().next_multiple_of(BLOCK), Interval { start: A::MAX, list });
        let blocks = intervals.as_chunks::<BLOCK>().0.iter();
        let mut index = Self {
            firsts: blocks.clone().map(|block| block[0].start).collect(),
            blocks: blocks
                .map(|block| Block { starts: block.map(|i| i.start), lists: block.map(|i| i.list) })
                .collect(),

            root: Node::default(),
            nodes: Vec::new(),
            slots: Vec::new(),
        };
        let all = 1..index.firsts.len();
        index.root = index.spread(all.clone(), all.len() / ROOT_CROWD);
        let shares = index.shares(index.root, all);
        index.nodes.resize(shares.len(), Node::default());
        for (position, share) in shares.into_iter().enumerate() {
            index.nodes[position] = index.node_for(share);
        }
        index.firsts.extend([A::MAX; WINDOW]);
        index
    }

    /// A node, without its slots, that spreads `blocks` over at most `slots`.
    fn spread(&self, blocks: Range<usize>, slots: usize) -> Node<A> {
        let [base, .., top] = self.firsts[blocks.clone()] else { return Node::default() };
        let stride = slots.max(2).ilog2();
        let shift = ((top.into() - base.into()).ilog2() + 1).saturating_sub(stride);
        Node { base, shift, first_slot: 0, last_offset: top.steps_above(base, shift) }
    }

    /// Which of `blocks` start in each of a node's slots.
    fn shares(&self, node: Node<A>, mut blocks: Range<usize>) -> Vec<Range<usize>> {
        let shares = (0..=node.last_offset as usize).map(|offset| {
            let rest = self.firsts[blocks.clone()].iter();
            let count = rest.take_while(|&&first| node.offset(first) == offset).count();
            blocks.start += count;
            blocks.start - count..blocks.start
        });
        shares.collect()
    }

    fn node_for(&mut self, blocks: Range<usize>) -> Node<A> {
        let node = if blocks.len() > WINDOW {
            self.spread(blocks.clone(), 2 * blocks.len())
        } else {
            Node::default()
        };
        let shares = self.shares(node, blocks).into_iter();
        let slots: Vec<_> = shares
            .map(|share| {
                if share.len() <= WINDOW {
                    return share.start as u32 - 1;
                }
                let child = self.node_for(share);
                self.nodes.push(child);
                (self.nodes.len() as u32 - 1) | NODE
            })
            .collect();
        let first_slot = self.slots.len() as u32;
        self.slots.extend(slots);
        Node { first_slot, ..node }
    }

    /// The list of the interval that holds `address`.
    #[inline(always)]
    pub(crate) fn find(&self, address: A) -> u32 {
        let step = |node: &Node<A>| self.slots[node.first_slot as usize + node.offset(address)];
        let mut slot = step(&self.nodes[self.root.offset(address)]);
        while slot & NODE != 0 {
            slot = step(&self.nodes[(slot ^ NODE) as usize]);
        }
        let reached = |starts: &[A]| -> usize {
            starts.iter().map(|&start| u32::from(start <= address)).sum::<u32>() as usize
        };
        let window = &self.firsts[slot as usize + 1..slot as usize + 1 + WINDOW];
        let block = &self.blocks[(slot as usize + reached(window)).min(self.blocks.len() - 1)];
        block.lists[reached(&block.starts).wrapping_sub(1) % BLOCK]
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
        let cluster = (centre, 0..128_u32, prop::collection::vec(any::<u128>(), 0..200));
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
