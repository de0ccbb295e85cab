//! A snapshot as those who hold access: what each has, and how its visitors are recognised.

use std::collections::BTreeMap;

use sitepass_domain::{AccessWindow, Family, MethodKind, RangeSet, Run, TimeZone};
use sitepass_resolver::format::{
    Address, Interval, Match, NONE, OwnerRow, RangeRow, Tables, TermRow, Window,
};

pub(crate) const FAMILIES: [Family; 2] = [Family::V4, Family::V6];

/// A site with its locations, or an agreement with methods of its own.
pub(crate) struct Holder<'a> {
    /// Whether it is an agreement, and its id.
    pub(crate) key: (bool, &'a str),
    pub(crate) owner: &'a OwnerRow,
    /// The addresses that give it, in each of [`FAMILIES`].
    pub(crate) addresses: [RangeSet; 2],
    /// Its other methods' kinds, values and proxy networks.
    pub(crate) methods: Vec<[&'a str; 3]>,
}

/// Those that have some way in, in the order of their keys.
pub(crate) fn holders(tables: &Tables) -> Vec<Holder<'_>> {
    let whole = |owner: u32| match tables.owners.get(owner as usize).map_or(NONE, |row| row.site) {
        NONE => owner as usize,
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
        let way =
            [tables.text(row.kind), tables.text(row.value), network_name(tables, row.network)];
        ways.get_mut(whole(row.owner)).into_iter().for_each(|ways| ways.1.push(way));
    }
    let each = tables.owners.iter().zip(ways).filter_map(|(owner, (addresses, methods))| {
        (addresses.iter().any(|runs| !runs.is_empty()) || !methods.is_empty()).then(|| Holder {
            key: (owner.site == NONE, tables.text(owner.id)),
            owner,
            addresses: addresses.map(RangeSet::of),
            methods,
        })
    });
    each.collect()
}

pub(crate) fn network_name(tables: &Tables, network: u32) -> &str {
    tables.networks.get(network as usize).map_or("", |&name| tables.text(name))
}

/// The proxy networks of `one` that have addresses which they lack in `other`.
pub(crate) fn networks_beyond<'a>(one: &'a Tables, other: &Tables) -> Vec<&'a str> {
    fn of<'a, A: Address>(
        one: (&'a Tables, &[RangeRow<A>]),
        other: (&Tables, &[RangeRow<A>]),
    ) -> Vec<&'a str> {
        let run = |row: &RangeRow<A>| (row.first.into(), row.last.into());
        let each = one.1.chunk_by(|a, b| { a.network } == { b.network }).filter_map(|rows| {
            let name = network_name(one.0, rows[0].network);
            let kept = RangeSet::of(
                other
                    .1
                    .iter()
                    .filter(|row| network_name(other.0, row.network) == name)
                    .map(run)
                    .collect(),
            );
            rows.iter().any(|row| !kept.without(run(row)).is_empty()).then_some(name)
        });
        each.collect()
    }
    [
        of((one, &one.v4.proxies), (other, &other.v4.proxies)),
        of((one, &one.v6.proxies), (other, &other.v6.proxies)),
    ]
    .concat()
}

/// Each run of addresses that gives some identities, with those in order of precedence.
pub(crate) fn runs(tables: &Tables, family: Family) -> Vec<(Run, &[Match])> {
    fn of<'a, A: Address>(
        tables: &'a Tables,
        intervals: &[Interval<A>],
    ) -> Vec<(Run, &'a [Match])> {
        let ends = intervals.iter().skip(1).map(|next| next.start.into().saturating_sub(1));
        let each = intervals.iter().zip(ends.chain([A::FAMILY.highest()]));
        let each = each.map(|(this, last)| ((this.start.into(), last), tables.list(this.list)));
        each.filter(|(_, list)| !list.is_empty()).collect()
    }
    match family {
        Family::V4 => of(tables, &tables.v4.intervals),
        Family::V6 => of(tables, &tables.v6.intervals),
    }
}

pub(crate) fn zone_of(tables: &Tables, term: &TermRow) -> TimeZone {
    tables.text(term.time_zone).parse().unwrap_or_default()
}

/// For each product's code, when it can be used on site, and when off site.
pub(crate) type Access<'a> = BTreeMap<&'a str, [Vec<(AccessWindow, TimeZone)>; 2]>;

impl<'a> Holder<'a> {
    /// What it has in those windows that `counts` accepts.
    pub(crate) fn access(
        &self,
        tables: &'a Tables,
        counts: impl Fn(&Window, TimeZone) -> bool,
    ) -> Access<'a> {
        let mut access = Access::new();
        for (product, window, term) in
            tables.all_held(self.owner).filter(|it| it.1.grants(it.1.from))
        {
            let zone = zone_of(tables, term);
            if let Some(product) =
                tables.products.get(product as usize).filter(|_| counts(window, zone))
            {
                let places = if window.flags & Window::REMOTE == 0 { 1 } else { 2 };
                for windows in &mut access.entry(tables.text(product.code)).or_default()[..places] {
                    windows.push((AccessWindow { from: window.from, until: window.until }, zone));
                }
            }
        }
        access
    }

    /// Its ways in that `other` lacks, in words. There, the `narrowed` proxy networks lack addresses.
    pub(crate) fn ways_beyond(&self, other: &Self, narrowed: &[&str]) -> Vec<String> {
        let mut ways = Vec::new();
        for ((family, own), others) in
            FAMILIES.into_iter().zip(&self.addresses).zip(&other.addresses)
        {
            let beyond =
                own.runs().iter().filter(|_| own != others).flat_map(|&run| others.without(run));
            ways.extend(beyond.map(|(first, last)| {
                let [first, last] = [first, last].map(|number| family.address(number));
                let range = sitepass_domain::IpRange::new(first, last);
                format!(
                    "{} {}",
                    MethodKind::Ip,
                    range.map_or(format!("{first}-{last}"), |it| it.to_string())
                )
            }));
        }
        let is_kept = |[kind, value, network]: [&str; 3]| {
            let is_as_wide = |theirs: &str| {
                theirs.is_empty() || (theirs == network && !narrowed.contains(&network))
            };
            other.methods.iter().any(|it| it[..2] == [kind, value] && is_as_wide(it[2]))
        };
        let may_differ = self.methods != other.methods || !narrowed.is_empty();
        let beyond = self.methods.iter().filter(|way| may_differ && !is_kept(**way));
        ways.extend(beyond.map(|[kind, value, network]| match *network {
            "" => format!("{kind} {value}"),
            network => format!("{kind} {value} through {network}"),
        }));
        ways
    }
}
