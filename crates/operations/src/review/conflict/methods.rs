//! Conflicts among ranges and referrers.

use std::collections::{BTreeMap, HashMap};

use sitepass_domain::{
    Addresses, Caution, IpRange, Kind, Method, Owner, Proof, Record, ReferrerPattern,
};

use super::Finder;
use crate::Link;
use crate::operation::receipt::holder_of;

/// The most ranges round a range that it is compared with, innermost first.
const NEIGHBOURS: usize = 50;

fn on(method: &Method, text: impl ToString, action: &'static str) -> Link {
    Link::to(text, Kind::Method, method.key()).doing(action)
}

impl<'a> Finder<'a> {
    /// The ranges that count from anywhere, by their first address and then widest first.
    fn open_ranges(&self) -> Vec<(IpRange, &'a Method)> {
        let open = self.estate.methods.iter().filter_map(|method| match method.proof {
            Proof::Ip(range) if method.proxy_network.is_none() => Some((range, method)),
            _ => None,
        });
        let mut ranges: Vec<_> = open.collect();
        ranges.sort_by_key(|(range, _)| {
            (range.family(), range.bounds().0, std::cmp::Reverse(range.width()))
        });
        ranges
    }

    /// Tells whether its owner's exclusions cut all of a range from a method.
    fn cutter(&self) -> impl Fn(&Method, IpRange) -> bool + use<'a> {
        let mut cuts: HashMap<_, Vec<_>> = HashMap::new();
        for method in self.estate.methods.iter().filter(|method| method.proxy_network.is_none()) {
            if let Proof::IpExclude(range) = method.proof {
                cuts.entry(method.owner.clone()).or_default().push(range);
            }
        }
        let cuts: HashMap<_, _> =
            cuts.into_iter().map(|(of, all)| (of, Addresses::of(all))).collect();
        move |method, range| {
            let mut own = method.owner.with_its_site().into_iter().filter_map(|it| cuts.get(&it));
            own.any(|cut| cut.within(range).next() == Some(range))
        }
    }

    /// Whether they are one customer, one is above the other, or they have the same parent.
    fn are_related(&self, a: &str, b: &str) -> bool {
        let parent = |id: &str| Some(self.customers.get(id)?.parent.as_ref()?.as_str());
        let is_under = |low: &str, high: &str| {
            std::iter::successors(Some(low), |id| parent(id)).take(100).any(|id| id == high)
        };
        is_under(a, b) || is_under(b, a) || (parent(a).is_some() && parent(a) == parent(b))
    }

    fn exclusion(&self, owner: &Owner, range: IpRange) -> Link {
        let party = self.party(owner);
        let fix = Link { text: format!("Exclude {range} from {}", party.text), ..party };
        fix.doing("ranges").with("ranges", range).with("exclude", true)
    }

    pub(super) fn shared_ranges(&mut self) {
        let is_cut = self.cutter();
        let mut open: Vec<(IpRange, &Method)> = Vec::new();
        for (range, method) in self.open_ranges() {
            let site = method.owner.parts()[0];
            if site.is_empty() {
                continue;
            }
            while open.last().is_some_and(|(other, _)| other.intersection(range).is_none()) {
                open.pop();
            }
            let rival = open.iter().rev().take(NEIGHBOURS).find_map(|&(other, theirs)| {
                let their_site = Some(theirs.owner.parts()[0]).filter(|it| *it != site)?;
                let shared = other
                    .intersection(range)
                    .filter(|&both| !is_cut(theirs, both) && !is_cut(method, both))?;
                (!self.are_related(site, their_site)).then_some((other, theirs, shared))
            });
            if let Some((other, theirs, shared)) = rival {
                let (wide, narrow) = if other.width() >= range.width() {
                    (theirs, method)
                } else {
                    (method, theirs)
                };
                let (outer, inner) = (self.party(&wide.owner), self.party(&narrow.owner));
                let (summary, fixes) = if other == range {
                    let fixes = [(wide, &outer), (narrow, &inner)]
                        .map(|(m, of)| on(m, format!("Remove it from {}", of.text), "remove"));
                    (
                        format!(
                            "{} and {} both have {range}. Visitors there get the products of both.",
                            outer.text, inner.text
                        ),
                        fixes.into(),
                    )
                } else {
                    let summary = format!(
                        "{} of {} overlaps {} of {}. Visitors at {shared} get the products of both, and {1} is credited first.",
                        narrow.proof, inner.text, wide.proof, outer.text
                    );
                    (
                        summary,
                        vec![
                            self.exclusion(&wide.owner, shared),
                            on(narrow, format!("Edit the range of {}", inner.text), "edit"),
                        ],
                    )
                };
                self.report(
                    "shared_range",
                    &[wide.key().as_str(), narrow.key().as_str()],
                    summary,
                    vec![inner, outer],
                    fixes,
                );
            }
            open.push((range, method));
        }
    }

    pub(super) fn single_ranges(&mut self) {
        let is_cut = self.cutter();
        let proxied = Addresses::of(self.estate.proxies.iter().map(|it| it.range));
        for (range, method) in self.open_ranges() {
            let is_proxied = proxied.within(range).next().is_some();
            let mut proxies = self.estate.proxies.iter().take_while(|_| is_proxied);
            let proxy = proxies.find_map(|p| {
                Some((p, p.range.intersection(range).filter(|&both| !is_cut(method, both))?))
            });
            if proxy.is_none() && range.caution().is_none() {
                continue;
            }
            let (party, key) = (self.party(&method.owner), method.key());
            let mend = || {
                vec![on(method, "Edit the range", "edit"), on(method, "Remove the range", "remove")]
            };
            if let Some((proxy, shared)) = proxy {
                let summary = format!(
                    "{range} of {} takes in {shared} of the proxy network {}. Everyone behind that proxy gets its products.",
                    party.text, proxy.network
                );
                let fixes = if shared == range {
                    mend()
                } else {
                    vec![self.exclusion(&method.owner, shared)]
                };
                self.report(
                    "inside_proxy_network",
                    &[key.as_str(), proxy.key().as_str()],
                    summary,
                    vec![party.clone()],
                    fixes,
                );
            }
            let (kind, why) = match range.caution() {
                Some(Caution::Private) => {
                    ("private_range", "is private, so no visitor from the internet can have it")
                }
                Some(Caution::VeryWide) => ("very_wide_range", "is wider than any one institution"),
                // These are about how a range was typed, which a stored one no longer shows.
                Some(
                    Caution::HostBits | Caution::Class | Caution::Dash | Caution::NetworkAddress,
                )
                | None => continue,
            };
            self.report(
                kind,
                &[key.as_str()],
                format!("{range} of {} {why}.", party.text),
                vec![party],
                mend(),
            );
        }
    }

    pub(super) fn referrers(&mut self) {
        let mut by_host: BTreeMap<_, Vec<(&ReferrerPattern, &Method)>> = BTreeMap::new();
        for method in &self.estate.methods {
            let Proof::Referrer(page) = &method.proof else { continue };
            let (party, key) = (self.party(&method.owner), method.key());
            if page.is_whole_site() && method.proxy_network.is_none() {
                let summary = format!(
                    "{page} of {} is a whole site. Unless all of it needs a sign-in, anyone can follow a link from it.",
                    party.text
                );
                self.report(
                    "public_referrer",
                    &[key.as_str()],
                    summary,
                    vec![party.clone()],
                    vec![on(method, "Narrow it to a members' page", "edit")],
                );
            }
            let neighbours = by_host.entry(page.host()).or_default();
            let holder = holder_of(&method.owner);
            let rival = neighbours.iter().find(|(other, theirs)| {
                page.is_same_as(other) && holder_of(&theirs.owner) != holder
            });
            if let Some(&(_, theirs)) = rival {
                let other = self.party(&theirs.owner);
                let summary = format!(
                    "{} and {} both claim {page}. Its visitors get the products of both.",
                    other.text, party.text
                );
                let fixes = [(theirs, &other), (method, &party)]
                    .map(|(m, of)| on(m, format!("Edit that of {}", of.text), "edit"));
                self.report(
                    "shared_referrer",
                    &[theirs.key().as_str(), key.as_str()],
                    summary,
                    vec![other, party],
                    fixes.into(),
                );
            }
            neighbours.push((page, method));
        }
    }
}
