//! Reads back the addresses, networks and time zones in a snapshot's tables.

use sitepass_domain::{Family, Run, TimeZone};
use sitepass_resolver::format::{Address, Interval, Match, Tables, TermRow};

pub(crate) const FAMILIES: [Family; 2] = [Family::V4, Family::V6];

pub(crate) fn network_name(tables: &Tables, network: u32) -> &str {
    tables.networks.get(network as usize).map_or("", |&name| tables.text(name))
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
