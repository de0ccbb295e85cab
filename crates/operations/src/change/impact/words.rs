//! Puts an effect into a receipt's words.

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{IpRange, Kind};
use sitepass_export::{HolderKind, Part, Product, Shift, Side, WayIn};
use sitepass_persistence::Reading;

use crate::operation::receipt::{Gain, counted, first_few};
use crate::operation::view::names_of;
use crate::{Link, Loss, Result};

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Lost,
    Gained,
}

/// With the names that `before` has.
pub(super) fn losses(before: &mut Reading<'_>, shifts: &[Shift]) -> Result<Vec<Loss>> {
    lines(before, shifts, Direction::Lost)
}

/// With the names that `after` has.
pub(super) fn gains(after: &mut Reading<'_>, shifts: &[Shift]) -> Result<Vec<Gain>> {
    let lines = lines(after, shifts, Direction::Gained)?.into_iter();
    Ok(lines.map(|Loss { who, products, from, only }| Gain { who, products, from, only }).collect())
}

/// One for each holder, first day and group of visitors.
fn lines(reading: &mut Reading<'_>, shifts: &[Shift], direction: Direction) -> Result<Vec<Loss>> {
    let sides = shifts.iter().map(|shift| match direction {
        Direction::Lost => (shift, grouped(&shift.loses, direction)),
        Direction::Gained => (shift, grouped(&shift.gains, direction)),
    });
    let sides = Vec::from_iter(sides.filter(|(_, groups)| !groups.is_empty()));
    let codes = sides.iter().flat_map(|(_, groups)| groups.values().flatten().copied());
    let products = names_of(reading, Kind::Product, BTreeSet::from_iter(codes).into_iter())?;
    let holders = sides.iter().map(|(shift, _)| &shift.holder);
    let agreements = holders.filter(|it| it.kind == HolderKind::Agreement).map(|it| it.id.as_str());
    let agreements = names_of(reading, Kind::Agreement, agreements)?;

    let mut lines = Vec::new();
    for (Shift { holder, name, .. }, groups) in sides {
        let kind = holder.kind.record_kind();
        let name = name.as_ref().or(agreements.get(&holder.id)).unwrap_or(&holder.id);
        let own = || {
            (kind == Kind::Agreement).then(|| "recognised by the agreement's own methods".into())
        };
        lines.extend(groups.into_iter().map(|((from, only), codes)| Loss {
            who: Link::to(name, kind, &holder.id),
            products: codes.iter().filter_map(|&code| products.get(code).cloned()).collect(),
            from: from.to_owned(),
            only: only.or_else(own),
        }));
    }
    Ok(lines)
}

/// For each first day, and the visitors concerned if not all are: the codes of products.
fn grouped(side: &Side, direction: Direction) -> BTreeMap<(&str, Option<String>), Vec<&str>> {
    let ranges = Vec::from_iter(side.ways_in.iter().filter_map(|way| match way {
        WayIn::Addresses(range) => Some(*range),
        WayIn::Method { .. } | WayIn::RemoteAccounts => None,
    }));
    // Ranges come first, and the last of them stands for all.
    let ways = side.ways_in.iter().skip(ranges.len().saturating_sub(1));
    let by_ways = ways.flat_map(|way| {
        let only = visitors_by(way, &ranges, direction);
        side.products_by(way).iter().map(move |product| (product, Some(only.clone())))
    });
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (product, only) in side.products.iter().map(|it| (it, visitors_of(it))).chain(by_ways) {
        let from = product.from.as_deref().unwrap_or_default();
        groups.entry((from, only)).or_default().push(product.product.as_str());
    }
    groups
}

fn visitors_of(product: &Product) -> Option<String> {
    match (product.urls.as_ref().or(product.content.as_ref()), product.off_site_only) {
        (None, false) => None,
        (None, true) => Some("who are off site".into()),
        (Some(part), false) => Some(format!("to {part}")),
        (Some(part), true) => Some(format!("to {part} who are off site")),
    }
}

fn visitors_by(way: &WayIn, all_ranges: &[IpRange], direction: Direction) -> String {
    let is_lost = direction == Direction::Lost;
    match way {
        WayIn::Addresses(_) => format!("at {}", first_few(all_ranges)),
        WayIn::Method { kind, value, part, .. } => match part {
            Part::All => format!("recognised by {kind} {value}"),
            Part::Some => format!("recognised by {kind} {value}, or some of them"),
            Part::Cards(count) => {
                let list = if is_lost { "new" } else { "old" };
                format!("with {} that the {list} list lacks", counted(*count, "card"))
            }
            Part::Behind(ranges) => {
                format!("recognised by {kind} {value} behind the proxy at {}", first_few(ranges))
            }
        },
        WayIn::RemoteAccounts if is_lost => "with remote accounts, until they renew them".into(),
        WayIn::RemoteAccounts => "with remote accounts that were revoked".into(),
    }
}
