//! The short cut by which most visits are granted.

use std::collections::HashMap;
use std::hash::Hash;

use foldhash::fast::FixedState;
use sitepass_domain::AccessWindow;

use crate::Tables;

/// When the first identity of each list has each product, packed so as to stay in the cache.
///
/// It is a short cut that only ever grants. It keeps one stretch of unbroken access to a product,
/// and leaves out holdings once it is full. Whatever it does not cover is weighed in full.
#[derive(Debug)]
pub struct Grants {
    /// For each list, where its runs start in `ranks` and in `stretches`.
    lists: Vec<[u16; 2]>,
    /// Runs that give each product's place in a run of `stretches`, or [`Self::NOT_HELD`].
    ranks: Vec<u8>,
    stretches: Vec<Stretch>,
}

/// The first second with access, and the first without.
type Stretch = (i64, i64);

impl Grants {
    const NOT_HELD: u8 = u8::MAX;

    /// Indexes tables that have been validated.
    pub fn new(tables: &Tables) -> Self {
        let (mut ranks, mut stretches) = (Runs::default(), Runs::default());
        // The first run is for holdings that are left out.
        let nothing = vec![Self::NOT_HELD; tables.products.len()];
        ranks.start_of(&nothing);
        let (mut own_ranks, mut own_stretches, mut windows) = (vec![], vec![], vec![]);
        let by_holdings = tables.holdings.iter().zip(0..).map(|(row, holdings)| {
            own_ranks.clone_from(&nothing);
            own_stretches.clear();
            let products = tables.held_products.get(row.products.range())?.chunk_by(u32::eq);
            for (same, rank) in products.zip(0..Self::NOT_HELD) {
                let held = tables.held(holdings, same[0]).map(|(_, window)| window);
                windows.clear();
                windows.extend(held.filter(|w| w.grants(w.from)).map(|w| (w.from, w.until)));
                *own_ranks.get_mut(same[0] as usize)? = rank;
                own_stretches.push(last_stretch(&mut windows));
            }
            Some([ranks.start_of(&own_ranks)?, stretches.start_of(&own_stretches)?])
        });
        let by_holdings: Vec<_> = by_holdings.collect();
        let runs_of = |owner| *by_holdings.get(tables.holdings_of(owner) as usize)?;
        let lists = tables.matches.iter().map(|row| runs_of(row.owner).unwrap_or_default());
        Self { lists: lists.collect(), ranks: ranks.rows, stretches: stretches.rows }
    }

    /// Whether the first identity of `list` is known to have `product` at the second `at`.
    #[inline(always)]
    pub fn cover(&self, list: u32, product: u32, at: i64) -> bool {
        let stretch = self.lists.get(list as usize).and_then(|&[ranks, stretches]| {
            let rank = *self.ranks.get(usize::from(ranks) + product as usize)?;
            let row = usize::from(stretches) + usize::from(rank);
            self.stretches.get(row).filter(|_| rank != Self::NOT_HELD)
        });
        stretch.is_some_and(|&(from, until)| AccessWindow { from, until }.contains(at))
    }
}

/// Joins windows that meet, as a term and its renewal do. The last is the likeliest to be current.
fn last_stretch(windows: &mut [Stretch]) -> Stretch {
    windows.sort_unstable();
    let join = |(from, until): Stretch, next: Stretch| {
        if next.0 <= until { (from, until.max(next.1)) } else { next }
    };
    windows.iter().copied().reduce(join).unwrap_or_default()
}

/// A table that holds each different run of rows once.
#[derive(Default)]
struct Runs<T> {
    rows: Vec<T>,
    starts: HashMap<Box<[T]>, u16, FixedState>,
}

impl<T: Copy + Eq + Hash> Runs<T> {
    /// Where `run` starts, adding it if it is new; `None` if there is no room.
    fn start_of(&mut self, run: &[T]) -> Option<u16> {
        if let Some(&start) = self.starts.get(run) {
            return Some(start);
        }
        let start = self.rows.len().try_into().ok()?;
        self.rows.extend(run);
        self.starts.insert(run.into(), start);
        Some(start)
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::{Holdings, Match, NONE, OwnerRow, Span, Window};

    /// Two products, of which each owner holds the second in the windows `(from, until, flags)`.
    fn grants_of(owners: impl IntoIterator<Item = Vec<(i64, i64, u32)>>) -> Grants {
        let mut tables = Tables { products: vec![Zeroable::zeroed(); 2], ..Tables::default() };
        for (windows, owner) in owners.into_iter().zip(0..) {
            let start = tables.windows.len() as u32;
            for (from, until, flags) in windows {
                tables.held_products.push(1);
                tables.held_windows.push(tables.windows.len() as u32);
                tables.windows.push(Window { from, until, seats: 0, flags });
            }
            let products = Span { start, end: tables.windows.len() as u32 };
            tables.holdings.push(Holdings { products, windows: start });
            tables.owners.push(OwnerRow { holdings: owner, ..Zeroable::zeroed() });
            tables.matches.push(Match { owner, remaining: 0 });
        }
        Grants::new(&tables)
    }

    #[test]
    fn covers_the_last_stretch_of_unbroken_access() {
        let cases = [
            (vec![(3, 5, 0), (1, 3, 0)], 1..5),
            (vec![(1, 6, 0), (2, 3, 0)], 1..6),
            (vec![(1, 3, 0), (4, 6, 0)], 4..6),
            (vec![(1, 3, 0), (7, 5, 0)], 1..3),
            (vec![(1, 3, 0), (3, 5, Window::AGREEMENT_SUSPENDED)], 1..3),
            (vec![(1, 3, Window::CUSTOMER_SUSPENDED)], 0..0),
        ];
        for (windows, covered) in cases {
            let grants = grants_of([windows.clone()]);
            for at in -1..9 {
                assert_eq!(grants.cover(0, 1, at), covered.contains(&at), "{windows:?} at {at}");
                assert!(!grants.cover(0, 0, at) && !grants.cover(NONE, 1, at));
            }
        }
    }

    #[test]
    fn covers_nothing_of_the_holdings_that_do_not_fit() {
        let grants = grants_of((0..70_000).map(|from| vec![(from, from + 1, 0)]));
        assert!(grants.cover(65_535, 1, 65_535));
        assert!([0, 65_535, 65_536].iter().all(|&at| !grants.cover(65_536, 1, at)));
    }
}
