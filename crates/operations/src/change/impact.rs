//! Who loses what by a change: the access that they had ahead of them before, less that after.

mod recognition;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::{DateTime, Utc};
use sitepass_domain::{
    AccessWindow, Estate, Field, Kind, Method, Recipient, TermLine, TermsOf, TimeZone, Values,
};
use sitepass_persistence::{Edit, Reading};

use recognition::narrowed;

use crate::operation::receipt::Holder;
use crate::operation::view::names_of;
use crate::{Done, Link, Loss, Result, coverage};

/// For each product, the windows of access that are not yet over.
type Access = BTreeMap<String, Vec<(AccessWindow, TimeZone)>>;

pub(crate) fn losses(
    before: &mut Reading<'_>,
    after: &mut Reading<'_>,
    edits: &[Edit],
    done: &Done,
    now: DateTime<Utc>,
) -> Result<Vec<Loss>> {
    let heir = |holder: &Holder| match &done.succession {
        Some((from, to)) if from == holder => to.clone(),
        _ => holder.clone(),
    };
    let narrowed = narrowed(before, after, edits, &heir)?;
    let mut holders = at_risk(before, edits)?;
    holders.extend(narrowed.iter().map(|(holder, _)| holder.clone()));
    let [had, had_off_site] = access(before, &holders, now)?;
    let [has, has_off_site] = access(after, &holders.iter().map(heir).collect(), now)?;

    let mut lost: BTreeMap<_, Vec<String>> = BTreeMap::new();
    let mut note = |holder: &Holder, gaps: &Gaps<'_>, only: Option<&str>| {
        for (product, day) in gaps {
            let key = (holder.clone(), day.clone(), only.map(str::to_owned));
            lost.entry(key).or_default().push((*product).to_owned());
        }
    };
    for holder in &holders {
        let whole = gaps(had.get(holder), has.get(&heir(holder)), now);
        let mut off_site = gaps(had_off_site.get(holder), has_off_site.get(&heir(holder)), now);
        off_site.retain(|product, day| whole.get(product).is_none_or(|all_lost| *day < *all_lost));
        note(holder, &whole, None);
        note(holder, &off_site, Some("who are off site"));
    }
    for (holder, only) in &narrowed {
        note(holder, &gaps(had.get(holder), None, now), Some(only));
    }

    let products = names_of(before, Kind::Product, lost.values().flatten().map(String::as_str))?;
    let mut names = HashMap::new();
    for kind in [Kind::Customer, Kind::Agreement] {
        let ids = holders.iter().filter(|holder| holder.0 == kind).map(|holder| holder.1.as_str());
        names.insert(kind, names_of(before, kind, ids)?);
    }
    let losses = lost.into_iter().map(|(((kind, id), from, only), codes)| Loss {
        who: Link::to(names[&kind].get(&id).unwrap_or(&id), kind, &id),
        products: codes.iter().filter_map(|code| products.get(code).cloned()).collect(),
        from,
        only: only
            .or((kind == Kind::Agreement)
                .then(|| "recognised by the agreement's own methods".into())),
    });
    Ok(losses.collect())
}

/// For each product, the first day on which some access is missing.
type Gaps<'a> = BTreeMap<&'a str, String>;

fn gaps<'a>(had: Option<&'a Access>, kept: Option<&Access>, now: DateTime<Utc>) -> Gaps<'a> {
    let each = had.into_iter().flatten().filter_map(|(product, windows)| {
        let kept = kept.and_then(|kept| kept.get(product)).map_or(&[][..], Vec::as_slice);
        Some((
            product.as_str(),
            AccessWindow::first_gap(windows, kept, now.timestamp())?.to_string(),
        ))
    });
    each.collect()
}

/// Those whose terms the edits could shorten. An agreement counts if it has methods of its own.
fn at_risk(before: &mut Reading<'_>, edits: &[Edit]) -> Result<BTreeSet<Holder>> {
    let (mut holders, mut agreements) = (BTreeSet::new(), BTreeSet::new());
    for Edit { before: old, after: new } in edits {
        let Some(old) = old else { continue };
        let limited = |id: &'static Field, limited_by: &[&'static Field]| {
            let differs = |new: &Values| limited_by.iter().any(|&it| new.get(it) != old.get(it));
            new.as_ref().is_none_or(differs).then(|| old.get(id))
        };
        match old.kind().rules().terms_of {
            TermsOf::Nobody => {}
            TermsOf::Site { id, limited_by } => {
                holders.extend(limited(id, limited_by).map(|id| (Kind::Customer, id.to_owned())));
            }
            TermsOf::Agreement { id, limited_by } => {
                agreements.extend(limited(id, limited_by).and_then(|id| id.parse().ok()));
            }
            TermsOf::Product { id, limited_by } => {
                let product = limited(id, limited_by).and_then(|id| id.parse().ok());
                let lines = before.find_by(TermLine::FIELD.product, &product)?;
                agreements.extend(lines.into_iter().map(|line| line.agreement));
            }
        }
    }
    for id in agreements {
        let sites = before.under::<Recipient>(&id)?;
        holders.extend(sites.iter().map(|site| (Kind::Customer, site.customer.to_string())));
        if !before.under::<Method>(&id)?.is_empty() {
            holders.insert((Kind::Agreement, id.to_string()));
        }
    }
    Ok(holders)
}

/// All of their access, and the part that was sold with `remote`.
fn access(
    reading: &mut Reading<'_>,
    holders: &BTreeSet<Holder>,
    now: DateTime<Utc>,
) -> Result<[HashMap<Holder, Access>; 2]> {
    let ids =
        |kind| holders.iter().filter(|h| h.0 == kind).map(|h| h.1.as_str()).collect::<Vec<_>>();
    let sites: Vec<_> = ids(Kind::Customer).iter().filter_map(|id| id.parse().ok()).collect();
    let own: Vec<_> = ids(Kind::Agreement).iter().filter_map(|id| id.parse().ok()).collect();
    let Estate { customers, agreements, lines, recipients, .. } =
        coverage::load(reading, &Vec::from_iter(&sites), &Vec::from_iter(&own))?.in_service();
    let zones: HashMap<_, _> =
        agreements.iter().filter(|a| !a.suspended).map(|a| (&a.id, a.time_zone)).collect();
    let mut offered: HashMap<&str, Vec<_>> = HashMap::new();
    for line in &lines {
        let window = zones.get(&line.agreement).map(|&zone| (line.window(zone), zone));
        let ahead = window.filter(|(window, _)| window.until > window.from.max(now.timestamp()));
        offered
            .entry(line.agreement.as_str())
            .or_default()
            .extend(ahead.map(|window| (line, window)));
    }
    let suspended: BTreeSet<_> = customers.iter().filter(|c| c.suspended).map(|c| &c.id).collect();
    let received = recipients.iter().filter(|recipient| !suspended.contains(&recipient.customer));
    let received =
        received.map(|r| ((Kind::Customer, r.customer.to_string()), r.agreement.as_str(), Some(r)));
    let own =
        ids(Kind::Agreement).into_iter().map(|id| ((Kind::Agreement, id.to_owned()), id, None));
    let mut all: [HashMap<Holder, Access>; 2] = Default::default();
    for (holder, agreement, recipient) in received.chain(own) {
        for (line, window) in offered.get(agreement).into_iter().flatten() {
            if recipient.is_none_or(|recipient| recipient.receives(line)) {
                for part in all.iter_mut().take(1 + usize::from(line.remote)) {
                    part.entry(holder.clone())
                        .or_default()
                        .entry(line.product.to_string())
                        .or_default()
                        .push(*window);
                }
            }
        }
    }
    Ok(all)
}
