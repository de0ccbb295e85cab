//! One side of a comparison: a snapshot, as those who hold access in it.

use std::collections::HashMap;

use sitepass_domain::{Addresses, Day, Family, TimeZone, Trust, UrlPrefix};
use sitepass_resolver::format::{
    Address, Match, MethodRow, NONE, OwnerRow, RangeRow, Tables, Window,
};

use super::{HolderId, HolderKind, When};
use crate::compiled::{FAMILIES, network_name, runs};

pub(super) struct State<'a> {
    pub(super) tables: &'a Tables,
    pub(super) times: Times,
    pub(super) trust: Trust,
    /// Each with its product's code.
    pub(super) url_prefixes: Vec<(UrlPrefix, &'a str)>,
    /// The addresses of each proxy network, by its name.
    pub(super) networks: HashMap<&'a str, Addresses>,
    /// Whether the other state has the same providers and partners, and the same proxy networks.
    pub(super) has_same_trust: bool,
    pub(super) has_same_networks: bool,
}

/// The times at which one state is looked at.
#[derive(Clone, Copy)]
pub(super) enum Times {
    From(i64),
    On(Day),
}

impl Times {
    /// Whether a holding gives access at any of them.
    pub(super) fn counts(self, window: &Window, zone: TimeZone) -> bool {
        match self {
            Self::From(now) => window.grants(window.from) && window.until > now,
            Self::On(day) => window.grants(zone.start_of(day)),
        }
    }

    /// The first of them, with a day counted in UTC.
    pub(super) fn second(self) -> i64 {
        match self {
            Self::From(now) => now,
            Self::On(day) => TimeZone::default().start_of(day),
        }
    }

    /// The second at which metadata must be current. Any other day's will have been renewed.
    pub(super) fn now(self) -> Option<i64> {
        match self {
            Self::From(now) => Some(now),
            Self::On(_) => None,
        }
    }
}

/// A site with its locations, or an agreement with methods of its own.
pub(super) struct Holder<'a> {
    /// Whether it is an agreement, and its id.
    pub(super) key: (bool, &'a str),
    pub(super) name: Option<&'a str>,
    pub(super) owner: &'a OwnerRow,
    /// The position of that.
    pub(super) at: u32,
    /// The addresses that give it.
    pub(super) addresses: Addresses,
    /// Its other methods, by kind and value.
    pub(super) methods: Vec<&'a MethodRow>,
    /// The last second whose remote accounts are revoked.
    pub(super) revoked_through: Option<i64>,
}

impl Holder<'_> {
    pub(super) fn id(&self) -> HolderId {
        let kind = if self.key.0 { HolderKind::Agreement } else { HolderKind::Customer };
        HolderId { kind, id: self.key.1.to_owned() }
    }

    pub(super) fn is(&self, other: &HolderId) -> bool {
        self.key.1 == other.id && self.id() == *other
    }
}

impl<'a> State<'a> {
    pub(super) fn both(old: &'a Tables, new: &'a Tables, when: When) -> (Self, Self) {
        let (mut old, mut new) = match when {
            When::From(now) => (Self::of(old, Times::From(now)), Self::of(new, Times::From(now))),
            When::Days(was, is) => (Self::of(old, Times::On(was)), Self::of(new, Times::On(is))),
        };
        let alike = (old.trust == new.trust, old.networks == new.networks);
        for state in [&mut old, &mut new] {
            (state.has_same_trust, state.has_same_networks) = alike;
        }
        (old, new)
    }

    fn of(tables: &'a Tables, times: Times) -> Self {
        // A gateway refuses a snapshot in which these cannot be read, so then they let in nobody.
        let (trust, prefixes) = (tables.trust(), tables.url_prefixes());
        let prefixes = prefixes.unwrap_or_default().into_iter();
        let code = |at: usize| Some(tables.text(tables.products.get(at)?.code));
        Self {
            tables,
            times,
            trust: trust.unwrap_or_default(),
            url_prefixes: prefixes.filter_map(|(prefix, at)| Some((prefix, code(at)?))).collect(),
            networks: networks(tables),
            has_same_trust: false,
            has_same_networks: false,
        }
    }

    /// Every holder, in the order of their keys.
    pub(super) fn holders(&self) -> Vec<Holder<'a>> {
        let tables = self.tables;
        let whole = |at: u32| match tables.owners.get(at as usize).map_or(NONE, |row| row.site) {
            NONE => at as usize,
            site => site as usize,
        };
        let mut ways = vec![([Vec::new(), Vec::new()], Vec::new()); tables.owners.len()];
        for (at, family) in FAMILIES.into_iter().enumerate() {
            for (run, list) in runs(tables, family) {
                for Match { owner, .. } in list {
                    ways.get_mut(whole(*owner)).into_iter().for_each(|ways| ways.0[at].push(run));
                }
            }
        }
        for row in &tables.methods {
            ways.get_mut(whole(row.owner)).into_iter().for_each(|ways| ways.1.push(row));
        }
        let revoked: HashMap<_, _> =
            tables.revocations.iter().map(|row| (row.owner, row.through)).collect();
        let each = tables.owners.iter().zip(ways).zip(0..);
        let each = each.filter(|&(_, at)| whole(at) == at as usize);
        let holders = each.map(|((owner, (addresses, methods)), at)| Holder {
            key: (owner.site == NONE, tables.text(owner.id)),
            name: (owner.site != NONE).then(|| tables.text(owner.name)),
            owner,
            at,
            addresses: Addresses::of_runs(addresses),
            methods,
            revoked_through: revoked.get(&at).copied(),
        });
        holders.collect()
    }

    /// Those that some visitor can be recognised as.
    pub(super) fn reachable_holders(&self) -> Vec<Holder<'a>> {
        let lets_in = |row: &&MethodRow| {
            !self.is_vouched_for(row)
                || (self.tables.proof(row))
                    .is_ok_and(|proof| !proof.visitors(&self.trust, self.times.now()).is_empty())
        };
        let mut holders = self.holders();
        holders.retain(|it| !it.addresses.is_empty() || it.methods.iter().any(lets_in));
        holders
    }

    pub(super) fn is_vouched_for(&self, method: &MethodRow) -> bool {
        self.tables.kind(method).is_some_and(|kind| kind.is_vouched_for())
    }
}

fn networks(tables: &Tables) -> HashMap<&str, Addresses> {
    fn run<A: Address>(row: &RangeRow<A>) -> (u32, usize, (u128, u128)) {
        (row.network, usize::from(A::FAMILY == Family::V6), (row.first.into(), row.last.into()))
    }
    let mut all: HashMap<_, [Vec<_>; 2]> = HashMap::new();
    let rows = tables.v4.proxies.iter().map(run).chain(tables.v6.proxies.iter().map(run));
    for (network, family, run) in rows {
        all.entry(network_name(tables, network)).or_default()[family].push(run);
    }
    all.into_iter().map(|(name, runs)| (name, Addresses::of_runs(runs))).collect()
}
