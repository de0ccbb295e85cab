//! How bundles follow their lines through renewals, splits and mergers.

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{AgreementId, Bundle, BundleName, Invalid, Money, TermLine, Weights};
use sitepass_persistence::{Reading, Writing};

use super::lines_of;
use crate::operation::failure::accepted;
use crate::{Failure, Result};

/// Stores `lines`, which renew some of the `earlier` ones. Those that shared a price do so again: the
/// uplift, `scale` in ten-thousandths, applies to their sum, and they keep their proportions.
pub(crate) fn renew(
    writing: &mut Writing<'_>,
    earlier: &[&TermLine],
    mut lines: Vec<TermLine>,
    scale: u32,
) -> Result<Vec<String>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for line in std::mem::take(&mut lines) {
        let same = earlier.iter().find(|it| it.product == line.product);
        let line = TermLine { bundle: None, ..line };
        match same.and_then(|it| Some((it.bundle.as_ref()?, it))) {
            Some((name, same)) => groups.entry(name).or_default().push((line, *same)),
            None => lines.push(line),
        }
    }
    let mut notes = Vec::new();
    for (name, group) in groups {
        let (line, same) = &group[0];
        let Some(old) = writing.get::<Bundle>(&(&line.agreement, name))? else { continue };
        if group.len() < lines_of(writing, &old)?.len() {
            notes.push(format!(
                "Only part of the bundle {name} is renewed, at that part's share of its price."
            ));
        }
        let wanted = match name.as_str().strip_suffix(same.term.as_str()) {
            Some(stem) => format!("{stem}{}", line.term),
            None => format!("{name} {}", line.term),
        };
        if let [(only, _)] = &group[..] {
            lines.push(only.clone());
            continue;
        }
        let open = group.into_iter().map(|(line, same)| TermLine { price: same.price, ..line });
        let mut open = Vec::from_iter(open);
        let price = total(&open).and_then(|sum| sum.scaled(scale));
        let price = price.map_err(|why| Failure::field("uplift", why))?;
        let bundle = Bundle { name: free_name(writing, &old.agreement, &wanted)?, price, ..old };
        if price.minor() == 0 {
            open.iter_mut().try_for_each(|line| bundle.give(line, price))
        } else {
            bundle.allot(&[], &mut open, Weights::CurrentPrices)
        }
        .map_err(|why| Failure::field("uplift", why))?;
        notes.push(format!("The bundle {} costs {}.", bundle.name, price.with_currency()));
        accepted(writing.put(vec![bundle])?)?;
        lines.append(&mut open);
    }
    accepted(writing.put(lines)?)?;
    Ok(notes)
}

/// Stores `lines`, which have come to their agreement from one other. Those that shared a price
/// there get a bundle of their own, at their sum.
pub(crate) fn receive(writing: &mut Writing<'_>, lines: &[TermLine]) -> Result<()> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for line in lines {
        let name = line.bundle.as_ref().filter(|_| line.price.is_some());
        groups.entry(name).or_default().push(TermLine { bundle: None, ..line.clone() });
    }
    for (name, mut group) in groups {
        if let (Some(name), [first, _, ..]) = (name, &group[..]) {
            let agreement = first.agreement.clone();
            let name = free_name(writing, &agreement, name.as_str())?;
            let price = total(&group).map_err(|why| Failure::Refused(why.to_string()))?;
            group.iter_mut().for_each(|line| line.bundle = Some(name.clone()));
            accepted(writing.put(vec![Bundle { agreement, name, price }])?)?;
        }
        accepted(writing.put(group)?)?;
    }
    Ok(())
}

/// Brings the bundles of `earlier` lines, which have since left or given up part of their prices,
/// down to what they still have. One that is left with a single line is dissolved.
pub(crate) fn release(writing: &mut Writing<'_>, earlier: &[TermLine]) -> Result<Vec<String>> {
    let named = earlier.iter().filter_map(|line| Some((&line.agreement, line.bundle.as_ref()?)));
    let mut notes = Vec::new();
    for key in BTreeSet::from_iter(named) {
        let Some(bundle) = writing.get::<Bundle>(&key)? else { continue };
        let (lines, (agreement, name)) = (lines_of(writing, &bundle)?, key);
        match total(&lines) {
            Ok(price) if price == bundle.price => {}
            Ok(price) if lines.len() > 1 => {
                let cost = price.with_currency();
                notes.push(format!("The bundle {name} of {agreement} now costs {cost}."));
                accepted(writing.put(vec![Bundle { price, ..bundle }])?)?;
            }
            Ok(_) | Err(_) => {
                notes.extend(lines.first().map(|TermLine { product, .. }| {
                    format!("The bundle {name} is dissolved, and {product} keeps its part.")
                }));
                dissolve(writing, bundle)?;
            }
        }
    }
    Ok(notes)
}

/// Removes `bundle`. Its lines keep their prices.
pub(super) fn dissolve(writing: &mut Writing<'_>, bundle: Bundle) -> Result<()> {
    let lines = lines_of(writing, &bundle)?.into_iter();
    accepted(writing.put(lines.map(|line| TermLine { bundle: None, ..line }).collect())?)?;
    Ok(writing.remove(&[bundle])?)
}

/// The sum of the prices of some lines of one bundle.
fn total(lines: &[TermLine]) -> std::result::Result<Money, Invalid> {
    let prices = lines.iter().filter_map(|line| line.price);
    let first = prices.clone().next().ok_or_else(|| Invalid::new("no line has a price"))?;
    Money::from_minor(prices.map(Money::minor).fold(0, i64::saturating_add), first.currency())
}

/// `wanted`, with a number after it if the agreement has a bundle of that name.
pub(super) fn free_name(
    reading: &mut Reading<'_>,
    agreement: &AgreementId,
    wanted: &str,
) -> Result<BundleName> {
    let taken = reading.under::<Bundle>(agreement)?;
    // Room is left for the number, within the limit of a name.
    let stem = wanted[..wanted.floor_char_boundary(190)].trim_end();
    let mut names = [stem.to_owned()].into_iter().chain((2..).map(|it| format!("{stem} ({it})")));
    let free = names.find(|name| taken.iter().all(|it| it.name.as_str() != name));
    free.unwrap_or_default().parse().map_err(|why| Failure::field("bundle", why))
}
