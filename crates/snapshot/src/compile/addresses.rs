//! Flattens overlapping ranges into intervals, each with its identities already in order.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Address, AddressTables, Interval, Match, NONE, OwnerRow, RangeRow, Tables};
use foldhash::{HashMap, HashMapExt};
use sitepass_domain::{Estate, IpRange, MethodKind, RangeSet, Run};

use super::CompileError;
use super::{Networks, Placed, ROW_LIMIT};

/// The most owners, summed over all intervals, that flattening will look at.
const OVERLAP_LIMIT: usize = 500_000_000;
const TOO_MANY: CompileError = CompileError::TooLarge(
    "too many ranges overlap; register a range that many sites share just once",
);

/// A range's precedence, least first: sites before agreements, then the narrower, then by owner.
/// The last number only tells two of an owner's ranges apart.
type Rank = (bool, u128, u32, u32);

pub(super) fn add(
    estate: &Estate,
    methods: &[Placed<'_>],
    networks: &Networks<'_>,
    tables: &mut Tables,
) -> Result<(), CompileError> {
    tables
        .matches
        .extend((0..tables.owners.len() as u32).map(|owner| Match { owner, remaining: 0 }));
    let mut lists =
        Lists { owners: &tables.owners, rows: &mut tables.matches, known: HashMap::new() };
    tables.v4 = family(estate, methods, networks, &mut lists)?;
    tables.v6 = family(estate, methods, networks, &mut lists)?;
    Ok(())
}

fn family<A: Address>(
    estate: &Estate,
    methods: &[Placed<'_>],
    networks: &Networks<'_>,
    lists: &mut Lists<'_>,
) -> Result<AddressTables<A>, CompileError> {
    let bounds = |range: IpRange| (range.family() == A::FAMILY).then(|| range.bounds());
    let rows_of = |kind| {
        let of_kind = methods.iter().filter(|placed| placed.method.proof.kind() == kind);
        let rows = of_kind.filter_map(|placed| {
            row(bounds(placed.method.proof.range()?)?, placed.owner, placed.network)
        });
        let mut rows: Vec<RangeRow<A>> = rows.collect();
        rows.sort_unstable_by_key(|row| (row.first, row.last, row.owner));
        rows
    };
    let (ranges, exclusions) = (rows_of(MethodKind::Ip), rows_of(MethodKind::IpExclude));

    let mut proxies = vec![Vec::new(); networks.len()];
    for proxy in &estate.proxies {
        proxies[networks[&proxy.network] as usize].extend(bounds(proxy.range));
    }
    let proxies: Vec<_> = proxies.into_iter().map(RangeSet::of).collect();
    let intervals = flatten(edges(&ranges, &exclusions, &proxies, lists.owners)?, lists)?;
    let proxies = proxies.iter().zip(0..).flat_map(|(set, network)| {
        set.runs().iter().filter_map(move |&run| row(run, NONE, network))
    });
    Ok(AddressTables { intervals, proxies: proxies.collect(), ranges, exclusions })
}

fn row<A: Address>((first, last): Run, owner: u32, network: u32) -> Option<RangeRow<A>> {
    Some(RangeRow { first: first.try_into().ok()?, last: last.try_into().ok()?, owner, network })
}

/// Every address at which a range starts or stops matching, in order.
fn edges<A: Address>(
    ranges: &[RangeRow<A>],
    exclusions: &[RangeRow<A>],
    proxies: &[RangeSet],
    owners: &[OwnerRow],
) -> Result<Vec<(A, Rank)>, CompileError> {
    let restricted = |run: Run, network: u32| {
        proxies.get(network as usize).map_or(vec![run], |network| network.within(run).collect())
    };
    let bounds = |row: &RangeRow<A>| (row.first.into(), row.last.into());
    let mut cuts: HashMap<u32, Vec<Run>> = HashMap::new();
    for row in exclusions {
        cuts.entry(row.owner).or_default().extend(restricted(bounds(row), row.network));
    }
    let cuts: HashMap<_, _> = cuts.into_iter().map(|(of, runs)| (of, RangeSet::of(runs))).collect();
    let cuts_of = |owner: u32| {
        [owner, owners[owner as usize].site].into_iter().filter_map(|owner| cuts.get(&owner))
    };

    let mut edges = Vec::with_capacity(2 * ranges.len());
    let mut add = |runs: &[Run], rank: Rank| {
        // A run that reaches the highest address never stops.
        let places = runs.iter().flat_map(|&(first, last)| [Some(first), last.checked_add(1)]);
        edges.extend(places.filter_map(|place| Some((A::try_from(place?).ok()?, rank))));
        if edges.len() > ROW_LIMIT { Err(TOO_MANY) } else { Ok(()) }
    };
    let mut to_cut: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (range, number) in ranges.iter().zip(0..) {
        let (run, owner, network) = (bounds(range), range.owner, range.network);
        let rank = (owners[owner as usize].site == NONE, run.1 - run.0, owner, number);
        if network == NONE && cuts_of(owner).next().is_none() {
            add(&[run], rank)?;
        } else {
            to_cut.entry((owner, network)).or_default().push((run, rank));
        }
    }
    // Otherwise each exclusion would cut every one of an owner's nested ranges.
    for ((owner, network), own) in to_cut {
        for (run, rank) in narrowest_parts(own) {
            let runs = cuts_of(owner).fold(restricted(run, network), |runs, cut| {
                runs.into_iter().flat_map(|run| cut.without(run)).collect()
            });
            add(&runs, rank)?;
        }
    }
    edges.sort_unstable_by_key(|&(place, _)| place);
    Ok(edges)
}

/// Runs that do not overlap and have the addresses of `ranges`, each with the best rank of those that hold it.
fn narrowest_parts(ranges: Vec<(Run, Rank)>) -> Vec<(Run, Rank)> {
    let places = ranges.into_iter().flat_map(|((first, last), rank)| {
        [Some(first), last.checked_add(1)].into_iter().flatten().map(move |place| (place, rank))
    });
    let mut places = Vec::from_iter(places);
    places.sort_unstable();
    let (mut open, mut parts) = (BTreeSet::new(), Vec::new());
    for (at, &(place, rank)) in places.iter().enumerate() {
        if !open.remove(&rank) {
            open.insert(rank);
        }
        let next = places.get(at + 1).map(|next| next.0);
        if let Some(&best) = open.first().filter(|_| next != Some(place)) {
            parts.push(((place, next.map_or(u128::MAX, |next| next - 1)), best));
        }
    }
    parts
}

fn flatten<A: Address>(
    edges: Vec<(A, Rank)>,
    lists: &mut Lists<'_>,
) -> Result<Vec<Interval<A>>, CompileError> {
    let mut intervals = vec![Interval { start: A::default(), list: NONE }];
    let (mut open, mut owners, mut looked_at) = (OpenRanges::default(), Vec::new(), 0);
    for here in edges.chunk_by(|a, b| a.0 == b.0) {
        here.iter().for_each(|&(_, rank)| open.toggle(rank));
        looked_at += open.best.len();
        if looked_at > OVERLAP_LIMIT {
            return Err(TOO_MANY);
        }
        owners.clear();
        owners.extend(open.best.iter().map(|&(_, _, owner, _)| owner));
        let (start, list) = (here[0].0, lists.intern(&owners)?);
        if start == A::default() {
            intervals.clear();
        }
        if intervals.last().is_none_or(|last| last.list != list) {
            intervals.push(Interval { start, list });
        }
    }
    Ok(intervals)
}

/// The ranges that hold an address. Only an owner's narrowest counts, however deeply its own nest.
#[derive(Default)]
struct OpenRanges {
    by_owner: BTreeSet<(u32, Rank)>,
    /// Each owner's first.
    best: BTreeSet<Rank>,
}

impl OpenRanges {
    /// Opens a range, or closes it if it is open.
    fn toggle(&mut self, rank: Rank) {
        let (_, _, owner, _) = rank;
        if let Some(before) = self.best_of(owner) {
            self.best.remove(&before);
        }
        if !self.by_owner.remove(&(owner, rank)) {
            self.by_owner.insert((owner, rank));
        }
        self.best.extend(self.best_of(owner));
    }

    fn best_of(&self, owner: u32) -> Option<Rank> {
        let &(found, rank) = self.by_owner.range((owner, Rank::default())..).next()?;
        (found == owner).then_some(rank)
    }
}

/// The lists of identities, each stored once.
struct Lists<'a> {
    owners: &'a [OwnerRow],
    rows: &'a mut Vec<Match>,
    known: HashMap<Vec<u32>, u32>,
}

impl Lists<'_> {
    fn intern(&mut self, owners: &[u32]) -> Result<u32, CompileError> {
        if let [] | [_] = owners {
            return Ok(owners.first().copied().unwrap_or(NONE));
        }
        if let Some(&list) = self.known.get(owners) {
            return Ok(list);
        }
        if self.rows.len() + owners.len() > ROW_LIMIT {
            return Err(TOO_MANY);
        }
        let list = self.rows.len() as u32;
        self.rows.extend(
            owners.iter().zip((0..owners.len() as u32).rev()).map(|(&owner, remaining)| Match {
                owner,

                remaining,
            }),
        );
        self.known.insert(owners.to_vec(), list);
        Ok(list)
    }
}
