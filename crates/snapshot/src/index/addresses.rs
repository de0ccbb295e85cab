//! Finds the interval that holds an address.
//!
//! Intervals lie in blocks. A tree over the blocks' first addresses is small enough to stay in the
//! processor's cache, and a block is fetched at once and searched without a branch.
//!
//! Each node of the tree spreads the blocks under it over slots of equal width, between the lowest
//! and the highest. A slot with few blocks points straight at them; a crowded one has a node of its
//! own. Skipping empty address space this way serves IPv6 as well as IPv4.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::{Interval, NONE};

/// The most blocks that start in a slot that has no node.
const WINDOW: usize = 31;
/// Marks a slot that holds the position of a node rather than of a block.
const NODE: u32 = 1 << 31;
/// In place of a list: the /64 network has several. No snapshot has this many lists.
const DIVIDED: u32 = NONE - 1;

/// The index of IPv4.
pub type V4Index = AddressIndex<u32, 8>;

/// The index of IPv6. Few ranges divide a /64 network, so most searches need only half an address.
#[derive(Debug)]
pub struct V6Index {
    networks: AddressIndex<u64, 5>,
    /// Right only within the networks that are [`DIVIDED`].
    divided: AddressIndex<u128, 3>,
}

impl V6Index {
    /// Indexes intervals that start at 0 and rise strictly.
    pub fn new(intervals: Vec<Interval<u128>>) -> Self {
        let mut networks = Vec::new();
        let mut divided = Vec::from_iter(intervals.first().copied());
        let mut before = Interval { start: 0, list: NONE };
        for within in intervals.chunk_by(|a, b| network_of(a.start) == network_of(b.start)) {
            let (first, last) = (within[0], within[within.len() - 1]);
            let network = network_of(first.start);
            // This replaces the interval that resumes after a divided network.
            networks.pop_if(|resumed: &mut Interval<u64>| resumed.start == network);
            if last.start as u64 == 0 {
                networks.push(Interval { start: network, list: last.list });
            } else {
                networks.push(Interval { start: network, list: DIVIDED });
                let next = network.checked_add(1);
                networks.extend(next.map(|start| Interval { start, list: last.list }));
                if first.start as u64 != 0 {
                    divided.push(before);
                }
                divided.extend(within);
            }
            before = last;
        }
        divided.dedup_by_key(|interval| interval.start);
        Self { networks: AddressIndex::new(networks), divided: AddressIndex::new(divided) }
    }

    /// The list of the interval that holds `address`.
    #[inline(always)]
    pub fn find(&self, address: u128) -> u32 {
        match self.networks.find(network_of(address)) {
            DIVIDED => self.find_divided(address),
            list => list,
        }
    }

    #[cold]
    fn find_divided(&self, address: u128) -> u32 {
        self.divided.find(address)
    }
}

#[inline]
fn network_of(address: u128) -> u64 {
    (address >> 64) as u64
}

/// An address, or its leading bits.
pub trait Key: Copy + Ord + Default + Into<u128> {
    const MAX: Self;

    /// How many whole steps of two to the power `shift` it lies above `base`, up to `most`.
    fn steps_above(self, base: Self, shift: u32, most: u32) -> u32;
}

macro_rules! keys {
    ($($number:ty),*) => {$(
        impl Key for $number {
            const MAX: Self = Self::MAX;

            #[inline]
            fn steps_above(self, base: Self, shift: u32, most: u32) -> u32 {
                (self.saturating_sub(base) >> shift).min(most.into()) as u32
            }
        }
    )*};
}
keys!(u32, u64, u128);

/// `BLOCK` is the number of intervals that fit in a cache line.
#[derive(Debug)]
pub struct AddressIndex<A, const BLOCK: usize> {
    blocks: Vec<Block<A, BLOCK>>,
    /// The first address of each block, and padding so that a window never runs past the end.
    firsts: Vec<A>,
    root: Node<A>,
    nodes: Vec<Node<A>>,
    slots: Vec<u32>,
}

#[derive(Debug)]
#[repr(align(64))]
struct Block<A, const BLOCK: usize> {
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

impl<A: Key> Node<A> {
    #[inline]
    fn offset(&self, address: A) -> usize {
        address.steps_above(self.base, self.shift, self.last_offset) as usize
    }
}

impl<A: Key, const BLOCK: usize> AddressIndex<A, BLOCK> {
    /// Indexes intervals that start at 0 and rise strictly.
    pub fn new(mut intervals: Vec<Interval<A>>) -> Self {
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
        // The root is spread finely, so that most searches need no other node.
        index.root = index.node_for(1..index.firsts.len(), 2 * index.firsts.len());
        index.firsts.extend([A::MAX; WINDOW]);
        index
    }

    /// A node, without its slots, that spreads `blocks` over at most `slots`.
    fn spread(&self, blocks: Range<usize>, slots: usize) -> Node<A> {
        let [base, .., top] = self.firsts[blocks.clone()] else { return Node::default() };
        let stride = slots.max(2).ilog2();
        let shift = ((top.into() - base.into()).ilog2() + 1).saturating_sub(stride);
        Node { base, shift, first_slot: 0, last_offset: top.steps_above(base, shift, u32::MAX) }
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

    /// A node that spreads `blocks` over at most `slots`, with all the nodes under it.
    fn node_for(&mut self, blocks: Range<usize>, slots: usize) -> Node<A> {
        let node = self.spread(blocks.clone(), slots);
        let shares = self.shares(node, blocks).into_iter();
        let slots: Vec<_> = shares
            .map(|share| {
                if share.len() <= WINDOW {
                    return share.start as u32 - 1;
                }
                let child = self.node_for(share.clone(), share.len() / 2);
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
    pub fn find(&self, address: A) -> u32 {
        let step = |node: &Node<A>| self.slots[node.first_slot as usize + node.offset(address)];
        let mut slot = step(&self.root);
        while slot & NODE != 0 {
            slot = step(&self.nodes[(slot ^ NODE) as usize]);
        }
        let window = &self.firsts[slot as usize..][..=WINDOW];
        let block = slot as usize + last_reached(window, address);
        let block = &self.blocks[block.min(self.blocks.len() - 1)];
        block.lists[last_reached(&block.starts, address)]
    }
}

/// The position of the last of `starts` that is not above `address`, given that the first is not.
///
/// Their number is known when compiling, so this unrolls into a few instructions with no branch.
#[inline(always)]
fn last_reached<A: Key>(starts: &[A], address: A) -> usize {
    let (mut found, mut left) = (0, starts.len());
    while left > 1 {
        let middle = found + left / 2;
        found = select_unpredictable(starts[middle] <= address, middle, found);
        left -= left / 2;
    }
    found
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn agrees_with_a_scan<A: Key + TryFrom<u128> + std::fmt::Debug, I>(
        mut starts: Vec<A>,
        new: fn(Vec<Interval<A>>) -> I,
        find: fn(&I, A) -> u32,
    ) {
        starts.push(A::default());
        starts.sort();
        starts.dedup();
        let intervals = starts.iter().zip(0..).map(|(&start, list)| Interval { start, list });
        let index = new(intervals.collect());
        let edges = starts.iter().flat_map(|&start| {
            let start: u128 = start.into();
            let around = |edge: u128| [edge.saturating_sub(1), edge, edge.saturating_add(1)];
            [start, start >> 64 << 64, start | u128::from(u64::MAX)].into_iter().flat_map(around)
        });
        for address in edges.filter_map(|edge| A::try_from(edge).ok()).chain([A::MAX]) {
            let expected = starts.iter().rposition(|&start| start <= address).unwrap();
            assert_eq!(find(&index, address) as usize, expected, "{address:?}");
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
            let v4 = starts.iter().map(|&start| start as u32).collect();
            agrees_with_a_scan(v4, V4Index::new, V4Index::find);
            let aligned = |&start: &u128| if start % 4 == 0 { start } else { start >> 64 << 64 };
            agrees_with_a_scan(starts.iter().map(aligned).collect(), V6Index::new, V6Index::find);
            agrees_with_a_scan(starts, V6Index::new, V6Index::find);
        }
    }
}
