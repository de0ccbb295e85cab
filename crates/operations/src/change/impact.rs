//! Who loses and gains what by a change: the access ahead of them before it, against that after.

mod recognition;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::{DateTime, Utc};
use sitepass_domain::{
    AccessWindow, AgreementId, CustomerId, Estate, Field, Kind, Method, TermLine, TermsOf, TimeZone,
};
use sitepass_persistence::{Edit, Reading};
use sitepass_reporting::restatement::{Restatement, restatements};

use recognition::narrowed;

use crate::operation::receipt::{Gain, Holder, MovedReport, holder_of};
use crate::operation::view::names_of;
use crate::{Done, Link, Loss, Result, coverage};

/// For each product, the windows of access that are not yet over.
type Access = BTreeMap<String, Vec<(AccessWindow, TimeZone)>>;

/// The most edits in a change whose new records are weighed. New ones take nothing away.
const NEW_RECORD_LIMIT: usize = 20_000;

/// What a change does to access, and to the reports of finished months.
pub(super) struct Impact {
    pub(super) losses: Vec<Loss>,
    pub(super) gains: Vec<Gain>,
    pub(super) moved_reports: Vec<MovedReport>,
    /// What was not weighed.
    pub(super) note: Option<String>,
}

/// For a holder, a first day and the visitors concerned if not all are: the codes of products.
type Shifts = BTreeMap<(Holder, String, Option<String>), Vec<String>>;

fn add(shifts: &mut Shifts, holder: &Holder, gaps: &Gaps<'_>, only: Option<&str>) {
    for (product, day) in gaps {
        let key = (holder.clone(), day.clone(), only.map(str::to_owned));
        shifts.entry(key).or_default().push((*product).to_owned());
    }
}

impl Impact {
    pub(super) fn of(
        before: &mut Reading<'_>,
        after: &mut Reading<'_>,
        edits: &[Edit],
        done: &Done,
        now: DateTime<Utc>,
    ) -> Result<Self> {
        let heir = |holder: &Holder| match &done.succession {
            Some((from, to)) if from == holder => to.clone(),
            _ => holder.clone(),
        };
        let narrowed = narrowed(before, after, edits, &heir)?;
        let is_large = edits.len() > NEW_RECORD_LIMIT;
        let weighed = Vec::from_iter(edits.iter().filter(|it| !is_large || it.before.is_some()));
        let mut holders = &concerned(before, &weighed)? | &concerned(after, &weighed)?;
        let sites = holders
            .iter()
            .flat_map(|it| [it.clone(), heir(it)])
            .filter(|it| it.0 == Kind::Customer);
        let sites = sites.filter_map(|it| it.1.parse().ok()).collect();
        holders.extend(narrowed.iter().map(|(holder, _)| holder.clone()));
        let [had, had_off_site] = access(before, &holders, now)?;
        let [has, has_off_site] = access(after, &holders.iter().map(heir).collect(), now)?;

        let (mut lost, mut gained) = (Shifts::new(), Shifts::new());
        for holder in &holders {
            let whole = gaps(had.get(holder), has.get(&heir(holder)), now);
            let mut off_site = gaps(had_off_site.get(holder), has_off_site.get(&heir(holder)), now);
            off_site.retain(|code, day| whole.get(code).is_none_or(|all_lost| *day < *all_lost));
            add(&mut lost, holder, &whole, None);
            add(&mut lost, holder, &off_site, Some("who are off site"));
            add(&mut gained, holder, &gaps(has.get(holder), had.get(holder), now), None);
        }
        for (holder, only) in &narrowed {
            add(&mut lost, holder, &gaps(had.get(holder), None, now), Some(only));
        }
        let gains = in_words(after, gained)?.into_iter();
        let note = "With over 20,000 changes, what the new records add is not listed.";
        Ok(Self {
            losses: in_words(before, lost)?,
            gains: gains
                .map(|Loss { who, products, from, only }| Gain { who, products, from, only })
                .collect(),
            moved_reports: moved_reports(before, after, &sites, now)?,
            note: (weighed.len() < edits.len()).then(|| note.into()),
        })
    }
}

fn in_words(reading: &mut Reading<'_>, shifts: Shifts) -> Result<Vec<Loss>> {
    let products = names_of(reading, Kind::Product, shifts.values().flatten().map(String::as_str))?;
    let mut names = HashMap::new();
    for kind in [Kind::Customer, Kind::Agreement] {
        let holders = shifts.keys().map(|it| &it.0).filter(|holder| holder.0 == kind);
        names.insert(kind, names_of(reading, kind, holders.map(|holder| holder.1.as_str()))?);
    }
    let each = shifts.into_iter().map(|(((kind, id), from, only), codes)| Loss {
        who: Link::to(names[&kind].get(&id).unwrap_or(&id), kind, &id),
        products: codes.iter().filter_map(|code| products.get(code).cloned()).collect(),
        from,
        only: only
            .or((kind == Kind::Agreement)
                .then(|| "recognised by the agreement's own methods".into())),
    });
    Ok(each.collect())
}

fn moved_reports(
    before: &mut Reading<'_>,
    after: &mut Reading<'_>,
    sites: &BTreeSet<CustomerId>,
    now: DateTime<Utc>,
) -> Result<Vec<MovedReport>> {
    let last = before.platform_day(now)?.month().plus(-1);
    let moved = restatements(before, after, sites, last)?;
    let names = names_of(before, Kind::Customer, moved.iter().map(|it| it.party.as_str()))?;
    let each = moved.into_iter().map(|Restatement { party, group, months, requests }| {
        let name = names.get(party.as_str()).map_or(party.as_str(), String::as_str);
        let mut ends = Vec::from_iter(months.first().into_iter().chain(months.last()));
        ends.dedup();
        MovedReport {
            who: Link::to(name, Kind::Customer, &party),
            group,
            period: Vec::from_iter(ends.iter().map(|month| month.in_words())).join(" to "),
            months: months.iter().map(ToString::to_string).collect(),
            requests,
        }
    });
    Ok(each.collect())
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

/// Those whose terms the edits bear on, in one state. An agreement counts if it has methods of its own.
fn concerned(reading: &mut Reading<'_>, edits: &[&Edit]) -> Result<BTreeSet<Holder>> {
    let (mut sites, mut groups) = (BTreeSet::<CustomerId>::new(), BTreeSet::<CustomerId>::new());
    let (mut agreements, mut products) = (BTreeSet::<AgreementId>::new(), BTreeSet::new());
    for Edit { before, after } in edits {
        let Some(record) = before.as_ref().or(after.as_ref()) else { continue };
        let named = |id: &'static Field, limited_by: &[&'static Field]| {
            let is_same = before.as_ref().zip(after.as_ref()).is_some_and(|(old, new)| {
                limited_by.iter().all(|&field| old.get(field) == new.get(field))
            });
            if is_same { "" } else { record.get(id) }
        };
        match record.kind().rules().terms_of {
            TermsOf::Nobody => {}
            TermsOf::Site { id, limited_by } => sites.extend(named(id, limited_by).parse()),
            TermsOf::Group { id, limited_by } => groups.extend(named(id, limited_by).parse()),
            TermsOf::Agreement { id, limited_by } => {
                agreements.extend(named(id, limited_by).parse());
            }
            TermsOf::Product { id, limited_by } => products.extend(named(id, limited_by).parse()),
        }
    }
    let lines = reading.find_by(TermLine::FIELD.product, &products)?;
    agreements.extend(lines.into_iter().map(|line| line.agreement));
    sites.extend(reading.roster_below(&groups)?.customers.into_iter().map(|it| it.id));
    sites.extend(reading.recipients_of(&agreements)?.into_iter().map(|it| it.customer));
    let mut holders = BTreeSet::from_iter(sites.iter().map(|id| (Kind::Customer, id.to_string())));
    let methods = reading.find_by(Method::FIELD.agreement_id, &agreements)?;
    holders.extend(methods.iter().map(|method| holder_of(&method.owner)));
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
    for (line, zone) in lines.iter().filter_map(|line| Some((line, *zones.get(&line.agreement)?))) {
        offered.entry(line.agreement.as_str()).or_default().push((line, zone));
    }
    let suspended: BTreeSet<_> = customers.iter().filter(|c| c.suspended).map(|c| &c.id).collect();
    let received = recipients.iter().filter(|recipient| !suspended.contains(&recipient.customer));
    let received =
        received.map(|r| ((Kind::Customer, r.customer.to_string()), r.agreement.as_str(), Some(r)));
    let own =
        ids(Kind::Agreement).into_iter().map(|id| ((Kind::Agreement, id.to_owned()), id, None));
    let mut all: [HashMap<Holder, Access>; 2] = Default::default();
    for (holder, agreement, recipient) in received.chain(own) {
        for &(line, zone) in offered.get(agreement).into_iter().flatten() {
            let access = recipient.map_or(Some(line.access()), |it| it.access_to(line));
            let window = access.map(|access| access.window(zone));
            if let Some(window) = window.filter(|it| it.until > it.from.max(now.timestamp())) {
                for part in all.iter_mut().take(1 + usize::from(line.remote)) {
                    part.entry(holder.clone())
                        .or_default()
                        .entry(line.product.to_string())
                        .or_default()
                        .push((window, zone));
                }
            }
        }
    }
    Ok(all)
}
