//! Weighs a visitor's identities against the terms that they hold.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

use foldhash::fast::FixedState;
use sitepass_domain::{AccessWindow, Standing};

use crate::format::{NONE, OwnerRow, Tables, TermRow, Window};
use crate::identity::Evidence;
use crate::{Finding, Preferences, Reason, Snapshot, Visit};

/// Whether a visitor may use a product, why, and whose use it is. It borrows from the snapshot.
#[derive(Clone, Copy)]
#[must_use]
pub struct Decision<'a> {
    tables: &'a Tables,
    reason: Reason,
    product: u32,
    /// The visitor's first identity.
    first: u32,
    /// The identity that the decision names.
    owner: u32,
    /// Which of its holdings the decision rests on. A grant may leave that until it is asked for.
    place: u32,
    /// The second of the visit, if the decision rests on a holding.
    at: i64,
}

impl Snapshot {
    /// Decides whether `visit` may use the product with this code.
    ///
    /// A visit with only an address is decided without allocating.
    #[inline(always)]
    pub fn decide(&self, product: &str, visit: &Visit<'_>) -> Decision<'_> {
        // This waits for memory, so it starts first and the rest goes on meanwhile.
        let list = self.find_list(visit.address);
        let Some(product) = self.find_product(product) else {
            return Decision::bare(&self.tables, Reason::UnknownProduct, NONE);
        };
        if visit.user.is_some() || (visit.referrer.is_some() && !self.referrers.is_empty()) {
            return self.conclude(product, &self.identify(visit), visit.at);
        }
        // Most visits are granted by their first identity, and need not fetch the rest.
        if !self.grants.cover(list, product, visit.at) {
            let identities = self.tables.list(list).iter().map(|row| row.owner);
            return self.weigh(product, identities, visit.at);
        }
        let owner = self.tables.first_owner(list);
        let granted = Decision::bare(&self.tables, Reason::Granted, product);
        Decision { first: owner, owner, at: visit.at, ..granted }
    }

    /// A grant for each product that `visit` may use, in the order of their codes.
    ///
    /// ```
    /// # use std::time::{Duration, SystemTime};
    /// # use sitepass_resolver::{Snapshot, Visit};
    /// # let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export"))?;
    /// # let now = SystemTime::UNIX_EPOCH + Duration::from_secs(1_789_484_400);
    /// let grants = snapshot.entitlements(&Visit::new("192.0.2.70".parse()?, now));
    /// let credited: Vec<_> = grants.iter().map(|grant| (grant.product(), grant.customer())).collect();
    /// assert_eq!(credited, [(Some("atlas"), Some("elem")), (Some("science"), Some("lake"))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn entitlements(&self, visit: &Visit<'_>) -> Vec<Decision<'_>> {
        let evidence = self.identify(visit);
        let products = 0..self.tables.products.len() as u32;
        let decisions = products.map(|product| self.conclude(product, &evidence, visit.at));
        decisions.filter(Decision::is_allowed).collect()
    }

    /// Weighs the identities and then, for a denial, whether what failed to match tells more.
    pub(crate) fn conclude(&self, product: u32, evidence: &Evidence, at: i64) -> Decision<'_> {
        let decision = self.weigh(product, evidence.identities.iter().map(|shown| shown.owner), at);
        let would_grant = |owner: u32| {
            self.tables
                .held(self.tables.holdings_of(owner), product)
                .any(|(_, window)| window.grants(at))
        };
        let mut near_referrers = evidence.near_referrers.iter();
        let near = match (decision.reason, &evidence.failed_password) {
            (Reason::Granted, _) => None,
            (_, Some(failed)) => Some(failed),
            (Reason::Unidentified, None) => near_referrers.next(),
            (Reason::NotSubscribed, None) => {
                near_referrers.find(|near| near.method.is_some_and(|m| would_grant(m.owner)))
            }
            (_, None) => None,
        };
        let reason = match near.map(|near| near.finding) {
            None => return decision,
            Some(Finding::OutsideProxyNetwork) => Reason::OutsideProxyNetwork,
            Some(Finding::ReferrerTruncated) => Reason::ReferrerTruncated,
            Some(_) => Reason::BadCredentials,
        };
        Decision { reason, owner: decision.first, place: NONE, ..decision }
    }

    /// Credits the first identity that holds the product, or names the term that tells most.
    #[inline(never)]
    fn weigh(&self, product: u32, identities: impl Iterator<Item = u32>, at: i64) -> Decision<'_> {
        let mut decision = Decision::bare(&self.tables, Reason::Unidentified, product);
        let mut best = None;
        for owner in identities {
            if decision.first == NONE {
                decision =
                    Decision { reason: Reason::NotSubscribed, first: owner, owner, ..decision };
            }
            for (place, window) in self.tables.held(self.tables.holdings_of(owner), product) {
                let reason = window.standing(at);
                let named = Decision { reason, owner, place, at, ..decision };
                let worth = Some(match reason {
                    Reason::Granted => return named,
                    Reason::Suspended => (2, 0),
                    Reason::NotStarted => (1, window.from.saturating_neg()),
                    _ => (0, window.until),
                });
                if worth > best {
                    (best, decision) = (worth, named);
                }
            }
        }
        decision
    }
}

/// When the first identity of each list has each product, packed so as to stay in the cache.
///
/// It is a short cut that only ever grants. It keeps one stretch of unbroken access to a product,
/// and leaves out holdings once it is full. Whatever it does not cover is weighed in full.
pub(crate) struct Grants {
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

    pub(crate) fn new(tables: &Tables) -> Self {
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
    fn cover(&self, list: u32, product: u32, at: i64) -> bool {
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

impl Window {
    #[inline]
    fn is_suspended(&self) -> bool {
        self.flags & (Self::AGREEMENT_SUSPENDED | Self::CUSTOMER_SUSPENDED) != 0
    }

    #[inline]
    fn grants(&self, at: i64) -> bool {
        AccessWindow { from: self.from, until: self.until }.contains(at) & !self.is_suspended()
    }

    /// What this window alone would decide at the second `at`.
    pub(crate) fn standing(&self, at: i64) -> Reason {
        let window = AccessWindow { from: self.from, until: self.until };
        match window.standing(at, self.flags & Self::TERMINATED != 0, self.is_suspended()) {
            Standing::InForce => Reason::Granted,
            Standing::NotStarted => Reason::NotStarted,
            Standing::Expired => Reason::Expired,
            Standing::Terminated => Reason::Terminated,
            Standing::Suspended => Reason::Suspended,
        }
    }
}

impl<'a> Decision<'a> {
    #[inline]
    pub(crate) fn bare(tables: &'a Tables, reason: Reason, product: u32) -> Self {
        Self { tables, reason, product, first: NONE, owner: NONE, place: NONE, at: 0 }
    }

    /// Whether the visitor may use the product.
    #[inline]
    pub fn is_allowed(&self) -> bool {
        self.reason == Reason::Granted
    }

    /// Why. Of several reasons for a denial, it is the one that helps most.
    #[inline]
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// Whether the visit matched any method. If not, signing in might help.
    #[inline]
    pub fn is_identified(&self) -> bool {
        self.first != NONE
    }

    /// The product's code, unless the product is unknown.
    pub fn product(&self) -> Option<&'a str> {
        Some(self.tables.text(self.tables.products.get(self.product as usize)?.code))
    }

    /// The product's name, unless the product is unknown.
    pub fn product_name(&self) -> Option<&'a str> {
        Some(self.tables.text(self.tables.products.get(self.product as usize)?.name))
    }

    /// The id of the site that is credited with the use, or that was denied. There is none for a
    /// visitor who is unidentified, or recognised only by an agreement's own method.
    #[inline]
    pub fn customer(&self) -> Option<&'a str> {
        Some(self.tables.text(self.site()?.id))
    }

    /// The name of the [`customer`](Self::customer).
    pub fn customer_name(&self) -> Option<&'a str> {
        Some(self.tables.text(self.site()?.name))
    }

    /// The location within the site, if the method belongs to one.
    #[inline]
    pub fn location(&self) -> Option<&'a str> {
        self.tables.text_if_any(self.site()?.location)
    }

    /// The id of the agreement that grants access, or whose term explains the denial.
    #[inline]
    pub fn agreement(&self) -> Option<&'a str> {
        Some(self.tables.text(self.term_row()?.agreement))
    }

    /// The name of the term within the [`agreement`](Self::agreement).
    pub fn term(&self) -> Option<&'a str> {
        Some(self.tables.text(self.term_row()?.term))
    }

    /// The product's preferences for this visitor, as keys and values in the order of the keys.
    ///
    /// They come from the visitor's first identity, even if another is credited: its location's
    /// over its site's over the product's defaults.
    pub fn preferences(&self) -> Preferences<'a> {
        Preferences::new(self.tables, self.first, self.product)
    }

    /// One of the [`preferences`](Self::preferences).
    pub fn preference(&self, key: &str) -> Option<&'a str> {
        self.preferences().find(|(found, _)| *found == key).map(|(_, value)| value)
    }

    fn term_row(&self) -> Option<&'a TermRow> {
        let place = if self.is_allowed() && self.place == NONE {
            let mut held = self.tables.held(self.tables.holdings_of(self.owner), self.product);
            held.find(|(_, window)| window.grants(self.at))?.0
        } else {
            self.place
        };
        self.tables.term(self.owner, place)
    }

    #[inline]
    fn site(&self) -> Option<&'a OwnerRow> {
        self.tables.owners.get(self.owner as usize).filter(|owner| owner.site != NONE)
    }
}

impl fmt::Debug for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decision")
            .field("reason", &self.reason)
            .field("product", &self.product())
            .field("customer", &self.customer())
            .field("location", &self.location())
            .field("agreement", &self.agreement())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::format::{Holdings, Match, Span};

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
