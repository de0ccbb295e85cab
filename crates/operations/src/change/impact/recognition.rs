//! The visitors whom a change to methods or proxy networks stops recognising.

use std::collections::{BTreeSet, HashMap, HashSet};

use sitepass_domain::{
    Customer, Family, IpRange, Kind, Method, MethodKind, Proof, ProxyName, ProxyRange, RangeSet,
    Record, Run, Values,
};
use sitepass_persistence::{Edit, Reading};

use crate::Result;
use crate::operation::receipt::{Holder, holder_of};

/// The most lost ranges that are named for one owner.
const NAMED: usize = 10;

fn parse<R: Record>(values: &Option<Values>) -> Option<R> {
    R::from_values(values.as_ref().filter(|values| values.kind() == R::KIND)?).ok()
}

/// Each such group of visitors, in words, with its owner.
pub(super) fn narrowed(
    before: &mut Reading<'_>,
    after: &mut Reading<'_>,
    edits: &[Edit],
    heir: &dyn Fn(&Holder) -> Holder,
) -> Result<BTreeSet<(Holder, String)>> {
    let (mut found, mut touched) = (BTreeSet::new(), BTreeSet::new());
    for edit in edits {
        if let (Some(proxy), None) = (parse::<ProxyRange>(&edit.before), &edit.after) {
            let rest = after.under::<ProxyRange>(&proxy.network)?;
            if rest.iter().all(|other| !other.range.covers(proxy.range)) {
                let methods = after.find_by(Method::FIELD.proxy_network, [&proxy.network])?;
                let only = format!("behind the proxy at {}", proxy.range);
                found.extend(methods.iter().map(|method| (holder_of(&method.owner), only.clone())));
            }
        }
        if let (Some(old), Some(new)) = (&edit.before, &edit.after)
            && let Some(revoked_at) = old.kind().field(Customer::FIELD.remote_revoked_at.name)
            && old.get(revoked_at) < new.get(revoked_at)
            && let holder = (old.kind(), old.key().to_string())
            && methods_of(before, &holder)?
                .iter()
                .any(|method| method.proof.kind() == MethodKind::RemoteSetup)
        {
            found.insert((holder, "with remote accounts, until they renew them".into()));
        }
        let cut =
            parse::<Method>(&edit.after).filter(|new| new.proof.kind() == MethodKind::IpExclude);
        touched
            .extend(parse::<Method>(&edit.before).or(cut).map(|method| holder_of(&method.owner)));
    }
    for holder in touched {
        let (had, has) = (methods_of(before, &holder)?, methods_of(after, &heir(&holder))?);
        let kept: HashSet<_> = has
            .iter()
            .map(|m| (m.proof.kind(), m.proof.to_string(), m.proxy_network.as_ref()))
            .collect();
        for Method { proof, proxy_network, .. } in
            had.iter().filter(|method| !method.proof.kind().is_range())
        {
            if [None, proxy_network.as_ref()]
                .iter()
                .all(|from| !kept.contains(&(proof.kind(), proof.to_string(), *from)))
            {
                found.insert((holder.clone(), format!("recognised by {} {proof}", proof.kind())));
            }
        }
        found.extend(
            lost_cards(&had, &has)
                .map(|count| (holder.clone(), format!("with {count} that the new list lacks"))),
        );
        let lost = lost_ranges(&had, &has);
        if !lost.is_empty() {
            let named: Vec<_> = lost.iter().take(NAMED).map(ToString::to_string).collect();
            let more = if lost.len() > NAMED { " and more" } else { "" };
            found.insert((holder, format!("at {}{more}", named.join(", "))));
        }
    }
    Ok(found)
}

/// For each list of cards that is still there, how many it has lost, if any.
fn lost_cards<'a>(had: &'a [Method], has: &'a [Method]) -> impl Iterator<Item = String> + 'a {
    let lists = |methods: &'a [Method]| {
        methods.iter().filter_map(|method| match &method.proof {
            Proof::Card(rule, Some(list)) => Some(((rule, method.owner.parts()[1]), list)),
            _ => None,
        })
    };
    lists(had).filter_map(move |(key, old)| {
        let count = old.count_missing_from(lists(has).find(|(other, _)| *other == key)?.1);
        (count > 0).then(|| crate::operation::receipt::counted(count, "card"))
    })
}

fn methods_of(reading: &mut Reading<'_>, (kind, id): &Holder) -> Result<Vec<Method>> {
    Ok(if *kind == Kind::Customer {
        reading.under_text(&[id])
    } else {
        reading.under_text(&["", "", id])
    }?)
}

/// The addresses that `had` recognises and `has` does not.
fn lost_ranges(had: &[Method], has: &[Method]) -> BTreeSet<IpRange> {
    let networks: BTreeSet<_> = had.iter().map(|method| method.proxy_network.as_ref()).collect();
    let mut lost = BTreeSet::new();
    for (family, network) in
        networks.into_iter().flat_map(|network| [(Family::V4, network), (Family::V6, network)])
    {
        let kept = recognised(has, family, network);
        for (first, last) in
            recognised(had, family, network).runs().iter().flat_map(|&run| kept.without(run))
        {
            lost.extend(IpRange::new(family.address(first), family.address(last)));
        }
    }
    lost
}

/// The addresses that one customer's or agreement's methods recognise from inside `network`.
fn recognised(methods: &[Method], family: Family, network: Option<&ProxyName>) -> RangeSet {
    let [mut ranges, mut cuts]: [HashMap<&str, Vec<Run>>; 2] = Default::default();
    for method in methods {
        let location = method.owner.parts()[1];
        let counts = method.proxy_network.is_none() || method.proxy_network.as_ref() == network;
        match method.proof {
            Proof::Ip(range) if range.family() == family && counts => {
                ranges.entry(location).or_default().push(range.bounds())
            }
            Proof::IpExclude(range) if range.family() == family => {
                cuts.entry(location).or_default().push(range.bounds())
            }
            _ => {}
        }
    }
    let cuts: HashMap<_, _> = cuts.into_iter().map(|(at, runs)| (at, RangeSet::of(runs))).collect();
    let left = ranges.into_iter().flat_map(|(location, runs)| {
        // Nested ranges are merged first, or each exclusion would cut every one of them.
        let merged = RangeSet::of(runs).runs().to_vec();
        let own = [location, ""].into_iter().filter_map(|at| cuts.get(at));
        own.fold(merged, |runs, cut| runs.into_iter().flat_map(|run| cut.without(run)).collect())
    });
    RangeSet::of(left.collect())
}
