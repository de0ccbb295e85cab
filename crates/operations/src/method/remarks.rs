//! What deserves a second look about new ranges: others have some of their addresses, or they will not work.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sitepass_domain::{
    Addresses, IpRange, Kind, Method, MethodKind, Owner, Proof, ProxyRange, Record,
};
use sitepass_persistence::{Edit, Reading};

use super::overlap::{self, Ranges};
use crate::Result;
use crate::operation::receipt::{FEW, Holder, RangeReading, first_few, holder_of};
use crate::operation::view::names_of;

/// The most remarks that become notes.
const NOTE_LIMIT: usize = 20;

/// For each new range, with the id of its owner: the remarks on it.
#[derive(Default)]
pub(crate) struct Remarks(BTreeMap<(IpRange, String), Vec<String>>);

impl Remarks {
    /// Those on the ranges that `edits` add. `after` has them already.
    pub(crate) fn of(after: &mut Reading<'_>, edits: &[Edit]) -> Result<Self> {
        let new = new_ranges(edits);
        let mut remarks = Self::default();
        if new.is_empty() {
            return Ok(remarks);
        }
        let all = Addresses::of(new.iter().map(|(range, _)| *range));
        let near = overlap::methods_within(after, &all)?;
        let (mut granted, mut excluded) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        for method in &near {
            if let Proof::Ip(range) = method.proof {
                granted.push((range, holder_of(&method.owner)));
            } else if let Proof::IpExclude(range) = method.proof {
                excluded.entry(&method.owner).or_default().push((range, method));
            }
        }
        let granted = Ranges::of(granted);
        let shared = Vec::from_iter(
            new.iter()
                .map(|(range, method)| granted.others(*range, &holder_of(&method.owner), FEW + 1)),
        );
        let names = names(after, shared.iter().flatten().map(|(_, holder)| holder).collect())?;
        let networks = networks(after, near.iter().chain(new.iter().map(|(_, method)| method)))?;
        let excluded = Exclusions::of(excluded, &networks);
        for ((range, method), shared) in new.iter().zip(shared) {
            let others =
                shared.iter().map(|(range, holder)| format!("{range} of {}", names[holder]));
            let overlap = (!shared.is_empty()).then(|| format!("overlaps {}", first_few(others)));
            let outside = method.proxy_network.as_ref().and_then(|name| {
                let is_inside = networks.get(name.as_str())?.within(*range).next().is_some();
                (!is_inside)
                    .then(|| format!("will not work, as it lies outside the proxy network {name}"))
            });
            let all = Vec::from_iter([excluded.remark(*range, &method.owner), outside, overlap]);
            let all = Vec::from_iter(all.into_iter().flatten());
            if !all.is_empty() {
                remarks.0.insert((*range, holder_of(&method.owner).1), all);
            }
        }
        Ok(remarks)
    }

    /// Puts each beside its pasted range or, if nothing was pasted, among the notes.
    pub(crate) fn add_to(self, pasted: &mut [RangeReading], notes: &mut Vec<String>) {
        if pasted.is_empty() {
            let all = self.0.iter().flat_map(|((range, owner), remarks)| {
                remarks.iter().map(move |remark| format!("{range} of {owner} {remark}."))
            });
            let more = all.clone().count().saturating_sub(NOTE_LIMIT);
            notes.extend(all.take(NOTE_LIMIT));
            return notes
                .extend((more > 0).then(|| format!("There are {more} more such remarks.")));
        }
        let mut remarks: HashMap<_, _> =
            self.0.into_iter().map(|((range, _), all)| (range.to_string(), all)).collect();
        for reading in pasted {
            reading.remarks.extend(remarks.remove(&reading.range).into_iter().flatten());
        }
    }
}

/// The `ip` methods that `edits` add or restrict anew, less those that only pass to another owner.
fn new_ranges(edits: &[Edit]) -> Vec<(IpRange, Method)> {
    let (field, ip) = (Method::FIELD, MethodKind::Ip.as_str());
    let (mut added, mut removed) = (Vec::new(), HashSet::new());
    for Edit { before, after } in edits {
        let [before, after] = [before, after].map(|side| {
            side.as_ref().filter(|it| it.kind() == Kind::Method && it.get(field.kind) == ip)
        });
        match (before, after) {
            (Some(old), None) => removed.extend([old.get(field.value)]),
            (Some(old), Some(new))
                if old.get(field.proxy_network) == new.get(field.proxy_network) => {}
            (_, new) => added.extend(new),
        }
    }
    added.retain(|new| !removed.contains(new.get(field.value)));
    let methods = added.into_iter().filter_map(|values| Method::from_values(values).ok());
    methods.filter_map(|method| Some((method.proof.range()?, method))).collect()
}

fn names(reading: &mut Reading<'_>, holders: BTreeSet<&Holder>) -> Result<HashMap<Holder, String>> {
    let mut all = HashMap::new();
    for kind in [Kind::Customer, Kind::Agreement] {
        let ids = || holders.iter().filter(|it| it.0 == kind).map(|it| it.1.as_str());
        let names = names_of(reading, kind, ids())?;
        all.extend(ids().map(|id| {
            let name = names.get(id).filter(|name| *name != id);
            ((kind, id.to_owned()), name.map_or(id.to_owned(), |name| format!("{name} ({id})")))
        }));
    }
    Ok(all)
}

/// The addresses of each proxy network that `methods` name.
fn networks<'a>(
    reading: &mut Reading<'_>,
    methods: impl Iterator<Item = &'a Method>,
) -> Result<HashMap<&'a str, Addresses>> {
    let mut all = HashMap::new();
    for name in BTreeSet::from_iter(methods.flat_map(|method| &method.proxy_network)) {
        let ranges = reading.under::<ProxyRange>(name)?.into_iter().map(|it| it.range);
        all.insert(name.as_str(), Addresses::of(ranges));
    }
    Ok(all)
}

/// The addresses that each owner excludes.
struct Exclusions<'a>(HashMap<&'a Owner, Addresses>);

impl<'a> Exclusions<'a> {
    fn of(
        methods: HashMap<&'a Owner, Vec<(IpRange, &Method)>>,
        networks: &HashMap<&str, Addresses>,
    ) -> Self {
        let cut = |(range, method): (IpRange, &Method)| {
            let network = method.proxy_network.as_ref().and_then(|it| networks.get(it.as_str()));
            network.map_or(vec![range], |network| network.within(range).collect())
        };
        let each = methods.into_iter();
        Self(
            each.map(|(owner, all)| (owner, Addresses::of(all.into_iter().flat_map(cut))))
                .collect(),
        )
    }

    fn remark(&self, range: IpRange, owner: &Owner) -> Option<String> {
        let own = owner.with_its_site().into_iter().filter_map(|owner| self.0.get(&owner));
        let cut = Addresses::of(own.flat_map(|excluded| excluded.within(range)));
        let parts = first_few(cut.ranges());
        match (cut.is_empty(), cut.without(range).next()) {
            (true, _) => None,
            (_, None) => Some("will not work, as its owner excludes all of it".into()),
            (_, Some(_)) => Some(format!("will not work at {parts}, which its owner excludes")),
        }
    }
}
