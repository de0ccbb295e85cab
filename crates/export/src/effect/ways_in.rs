//! Compares how a holder's visitors are recognised.

use std::collections::HashSet;
use std::fmt;

use sitepass_domain::{Addresses, IpRange, MethodKind, Proof, Visitors};
use sitepass_resolver::format::{MethodRow, NONE};

use super::state::{Holder, State};
use crate::compiled::network_name;

/// A way in that is gained or lost.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum WayIn {
    /// From these addresses.
    Addresses(IpRange),
    /// By a method other than a range.
    Method {
        /// Its kind.
        kind: String,
        /// Its value.
        value: String,
        /// The proxy network that it is restricted to.
        network: Option<String>,
        /// Which of its visitors.
        part: Part,
    },
    /// By the remote accounts that were set up before they were last revoked.
    RemoteAccounts,
}

/// Which of a method's visitors gain or lose.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// All.
    All,
    /// Those with some scope, affiliation or tier, as its provider or partner has changed.
    Some,
    /// Those with so many of the cards on its list.
    Cards(usize),
    /// Those behind these of its proxy network's addresses.
    Behind(Vec<IpRange>),
}

impl WayIn {
    /// Whether it gives only what was sold with `remote`.
    pub(super) fn is_off_site(&self) -> bool {
        match self {
            Self::Addresses(_) => false,
            Self::Method { kind, .. } => kind == MethodKind::RemoteSetup.as_str(),
            Self::RemoteAccounts => true,
        }
    }
}

impl fmt::Display for WayIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Addresses(range) => write!(f, "{} {range}", MethodKind::Ip),
            Self::Method { kind, value, network, part } => {
                match part {
                    Part::All | Part::Behind(_) => write!(f, "{kind} {value}"),
                    Part::Some => write!(f, "part of {kind} {value}"),
                    Part::Cards(count) => write!(f, "{count} of {kind} {value}"),
                }?;
                network.iter().try_for_each(|network| write!(f, " through {network}"))
            }
            Self::RemoteAccounts => f.write_str("remote accounts"),
        }
    }
}

/// A holder in one state.
type Placed<'a> = (&'a State<'a>, &'a Holder<'a>);

/// The ways in of `one` that `other` lacks.
pub(super) fn beyond(one: Placed<'_>, other: Placed<'_>) -> Vec<WayIn> {
    let addresses = one.1.addresses.beyond(&other.1.addresses);
    let mut ways = Vec::from_iter(addresses.into_iter().map(WayIn::Addresses));
    let doubtful = doubtful_methods(one, other);
    if !doubtful.is_empty() {
        let kept = other.1.methods.iter().map(|row| Method::of(other.0, row));
        let kept = Vec::from_iter(kept);
        let kept = Vec::from_iter(kept.iter().map(|method| (method, method.visitors())));
        ways.extend(doubtful.into_iter().filter_map(|row| Method::of(one.0, row).beyond(&kept)));
    }
    let has_set_up_page =
        |row: &&MethodRow| one.0.tables.kind(row) == Some(MethodKind::RemoteSetup);
    if one.1.revoked_through < other.1.revoked_through && one.1.methods.iter().any(has_set_up_page)
    {
        ways.push(WayIn::RemoteAccounts);
    }
    ways.dedup();
    ways
}

/// The methods of `one`, less those that `other` has unchanged and that depend on nothing which changed.
fn doubtful_methods<'a>(one: Placed<'a>, other: Placed<'_>) -> Vec<&'a MethodRow> {
    fn texts<'a>(state: &State<'a>, row: &MethodRow) -> ([&'a str; 3], &'a str) {
        let own = [row.kind, row.value, row.secret].map(|span| state.tables.text(span));
        (own, network_name(state.tables, row.network))
    }
    let (state, holder) = one;
    let kept: HashSet<_> = other.1.methods.iter().map(|row| texts(other.0, row)).collect();
    let is_sure = |row: &MethodRow| {
        kept.contains(&texts(state, row))
            && (state.has_same_networks || row.network == NONE)
            && (state.has_same_trust || !state.is_vouched_for(row))
    };
    holder.methods.iter().copied().filter(|row| !is_sure(row)).collect()
}

/// A method other than a range, as one state has it.
struct Method<'a> {
    state: &'a State<'a>,
    row: &'a MethodRow,
    /// `None` if a later release wrote it.
    proof: Option<Proof>,
}

impl<'a> Method<'a> {
    fn of(state: &'a State<'a>, row: &'a MethodRow) -> Self {
        Self { state, row, proof: state.tables.proof(row).ok() }
    }

    fn visitors(&self) -> Vec<Visitors<'_>> {
        let (trust, now) = (&self.state.trust, self.state.times.now());
        self.proof.as_ref().map(|proof| proof.visitors(trust, now)).unwrap_or_default()
    }

    fn name(&self) -> [&'a str; 2] {
        [self.row.kind, self.row.value].map(|span| self.state.tables.text(span))
    }

    /// Its proxy network's name and addresses, if it has one.
    fn network(&self) -> Option<(&'a str, &'a Addresses)> {
        let found =
            self.state.networks.get_key_value(network_name(self.state.tables, self.row.network));
        found.map(|(name, addresses)| (*name, addresses))
    }

    /// What it lets in that none of the `kept` methods, each with its visitors, does.
    fn beyond(&self, kept: &[(&Self, Vec<Visitors<'_>>)]) -> Option<WayIn> {
        let namesakes = || kept.iter().filter(|(method, _)| method.name() == self.name());
        let missing = self.visitors().into_iter().filter_map(|visitors| {
            let covering = kept.iter().filter(|(_, all)| all.iter().any(|it| it.covers(visitors)));
            let covering = Vec::from_iter(covering.map(|(method, _)| *method));
            if !covering.is_empty() {
                return self.outside(&covering);
            }
            let mut alike = namesakes().flat_map(|(_, all)| all).peekable();
            let part = if alike.peek().is_some() { Part::Some } else { Part::All };
            Some(
                alike
                    .filter_map(|it| it.cards_missing_of(visitors))
                    .min()
                    .map_or(part, Part::Cards),
            )
        });
        let part = match self.proof {
            Some(_) => missing.min()?,
            None => namesakes().next().is_none().then_some(Part::All)?,
        };
        let [kind, value] = self.name().map(str::to_owned);
        let network = self.network().map(|(name, _)| name.to_owned());
        Some(WayIn::Method { kind, value, network, part })
    }

    /// Those of its visitors who are outside the proxy networks of all of `others`, if any are.
    fn outside(&self, others: &[&Self]) -> Option<Part> {
        let networks: Option<Vec<_>> = others.iter().map(|it| it.network()).collect();
        let kept =
            Addresses::of(networks?.into_iter().flat_map(|(_, addresses)| addresses.ranges()));
        let Some((_, own)) = self.network() else { return Some(Part::All) };
        Some(own.beyond(&kept)).filter(|lost| !lost.is_empty()).map(Part::Behind)
    }
}
