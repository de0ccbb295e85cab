//! Merging a duplicate customer into the one to keep.

use std::collections::BTreeSet;
use std::fmt::Display;

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, ContactRole, Customer, FieldOf, FieldType, ForeignKey, History, Kind, Location,
    Method, PortalUser, Preference, Record, Scope, Values,
};
use sitepass_persistence::{Stored, Writing};

use super::ancestors;
use crate::operation::failure::{accepted, ensure};
use crate::record::dated::Relationship;
use crate::record::named;
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

pub(crate) const MERGE: Action = Action {
    subject: Kind::Customer,
    name: "merge",
    title: "Merge into another customer",
    about: "Moves this duplicate's methods, agreements, children, memberships, contacts, usage and portal ids to the customer to keep, and retires it.",
    // It changes who pays for and receives agreements.
    scope: Scope::Agreements,
    params: &[Param::new(
        "into",
        FieldType::Reference(Kind::Customer),
        "Customer to keep",
        "Its id.",
    )
    .required()],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |_, _| Ok(Prepared::default()),
    run,
};

fn run(writing: &mut Writing<'_>, request: &Request<'_>, rng: &mut dyn CryptoRng) -> Result<Done> {
    let duplicate: Customer = request.subject(writing)?;
    let kept: Customer = named(writing, request.input, "into")?;
    ensure(kept.id != duplicate.id, "into", "a customer cannot be merged into itself")?;
    ensure(!kept.retired, "into", "that customer is retired")?;
    let is_open = !duplicate.retired && (kept.suspended || !duplicate.suspended);
    ensure(
        is_open,
        "into",
        "this customer is retired or suspended, and merging would let its visitors in",
    )?;
    let (from, to) = (&duplicate.id, kept.id.clone());
    let mut notes = Vec::new();

    merge_histories(writing, &duplicate, &kept)?;
    let mut kept: Customer = named(writing, request.input, "into")?;
    kept.institution_ids.extend(duplicate.institution_ids.iter().cloned());
    if duplicate.remote_revoked_at > kept.remote_revoked_at {
        kept.remote_revoked_at = duplicate.remote_revoked_at;
        notes.push("The duplicate's revocation of off-site access will cover both.".into());
    }
    kept.region = kept.region.or(duplicate.region.clone());
    kept.business_unit = kept.business_unit.or(duplicate.business_unit.clone());
    kept.sales_rep = kept.sales_rep.or(duplicate.sales_rep.clone());
    let note =
        format!("Merged into {to}.\n{}", duplicate.note.as_ref().map_or("", |note| note.as_str()));
    let note = note.parse().ok().or(duplicate.note.clone());
    let retired = Customer { retired: true, parent: None, note, ..duplicate.clone() };
    accepted(writing.put(vec![kept.clone(), retired])?)?;

    let mut agreements: Vec<Agreement> = writing.find_by(Agreement::FIELD.payer_id, [from])?;
    agreements.iter_mut().for_each(|agreement| agreement.payer = kept.id.clone());
    accepted(writing.put(agreements)?)?;

    let locations = writing.under::<Location>(from)?;
    copy(writing, &locations, Location::FIELD.customer_id, &to, &mut notes)?;
    let (methods, preferences) =
        (writing.under::<Method>(from)?, writing.under::<Preference>(from)?);
    let roles = writing.under::<ContactRole>(from)?;
    let is_cut = |method: &Method| method.proof.kind() == sitepass_domain::MethodKind::IpExclude;
    if methods.iter().chain(&writing.under::<Method>(&to)?).any(is_cut) {
        notes.push("Each one's exclusions will also cut the other's ranges.".into());
    }
    transfer(writing, &methods, Method::FIELD.customer_id, &to, &mut notes)?;
    transfer(writing, &preferences, Preference::FIELD.customer_id, &to, &mut notes)?;
    transfer_stays(writing, from.as_str(), to.as_str(), rng)?;
    transfer(writing, &roles, ContactRole::FIELD.customer_id, &to, &mut notes)?;
    writing.remove(&locations)?;
    if duplicate.test_account == kept.test_account {
        sitepass_stats::merge(writing, from.as_str(), to.as_str())?;
    }
    let users: Vec<PortalUser> = writing.find_by(PortalUser::FIELD.customer_id, [from])?;
    accepted(writing.put(
        users.into_iter().map(|user| PortalUser { customer: kept.id.clone(), ..user }).collect(),
    )?)?;

    let successions = vec![((Kind::Customer, from.to_string()), (Kind::Customer, to.to_string()))];
    let done = Done::saying(format!("Merged {} into {}.", duplicate.name, kept.name));
    Ok(Done { notes, successions, ..done }.then(Link::to(&kept.name, Kind::Customer, to)))
}

/// The two were always one customer. So on each day, `kept` gets the parent and type that it lacks and
/// the codes of both, and takes the duplicate's place as a parent.
fn merge_histories(writing: &mut Writing<'_>, duplicate: &Customer, kept: &Customer) -> Result<()> {
    let (from, to) = (duplicate.id.as_str(), kept.id.as_str());
    let is_under_duplicate = ancestors(writing, kept)?.contains(duplicate);
    for history in History::ALL {
        let ours = writing.history_of(history, &kept.values())?;
        let theirs = writing.history_of(history, &duplicate.values())?;
        let is_parent = history.kind() == History::PARENTS.kind();
        let merged = |own: &str, other: &str| match own {
            _ if history.value.holds == FieldType::List => format!("{own}|{other}"),
            _ if is_parent && (own.is_empty() || own == from || is_under_duplicate) => {
                if other == to { "" } else { other }.to_owned()
            }
            "" => other.to_owned(),
            own => own.to_owned(),
        };
        let mut rows: Vec<Values> = Vec::new();
        let (ours, theirs) = (history.timeline(&ours), history.timeline(&theirs));
        for (own_days, own) in ours.spans() {
            for (days, other) in
                theirs.spans().filter_map(|(days, it)| Some((days.within(own_days)?, it)))
            {
                let row = history.row(to, days.start(), &merged(own, other));
                let row = row.checked().map_err(Failure::Invalid)?;
                if rows.last().is_none_or(|last| last.get(history.value) != row.get(history.value))
                {
                    rows.push(row);
                }
            }
        }
        rows.extend(is_parent.then(|| history.row(from, None, "")));
        writing.rewrite_history(history, rows)?;
    }
    let (history, mut rows) = (History::PARENTS, Vec::new());
    let children = BTreeSet::from_iter(writing.children_of(std::slice::from_ref(&duplicate.id))?);
    for child in writing.get_all::<Customer>(&children)?.values() {
        rows.extend(writing.history_of(history, &child.values())?);
    }
    rows.iter_mut()
        .filter(|row| row.get(history.value) == from)
        .for_each(|row| row.set(history.value, to));
    Ok(writing.rewrite_history(history, rows)?)
}

/// Puts the customer `to` in the place of `from` in every recipient, rule and membership.
fn transfer_stays(
    writing: &mut Writing<'_>,
    from: &str,
    to: &str,
    rng: &mut dyn CryptoRng,
) -> Result<()> {
    for ForeignKey { field, .. } in ForeignKey::all_to(Kind::Customer) {
        if field.kind.stay().is_none() {
            continue;
        }
        let stays = writing.values_with(field, vec![from])?;
        writing.remove_keys(field.kind, stays.iter().map(Values::key).collect())?;
        // One that joined the two would make a customer its own member.
        for stay in stays.into_iter().filter_map(|it| it.with(*field, to).checked().ok()) {
            Relationship::extend(writing, &stay, rng)?;
        }
    }
    Ok(())
}

/// Gives `records` to the owner `to`. Where it has one with the same key, its own is kept.
pub(crate) fn transfer<R: Stored, Id: Display>(
    writing: &mut Writing<'_>,
    records: &[R],
    owner: FieldOf<R, Id>,
    to: &Id,
    notes: &mut Vec<String>,
) -> Result<()> {
    // A user name must be given up before it is claimed again.
    writing.remove(records)?;
    copy(writing, records, owner, to, notes)
}

fn copy<R: Stored, Id: Display>(
    writing: &mut Writing<'_>,
    records: &[R],
    owner: FieldOf<R, Id>,
    to: &Id,
    notes: &mut Vec<String>,
) -> Result<()> {
    let mut copies = Vec::new();
    for values in records.iter().map(|record| record.values().with(owner, to)) {
        match writing.get_by_text::<R>(values.key().as_str())? {
            None => copies.push(R::from_values(&values).map_err(Failure::Invalid)?),
            Some(own) if own.values() == values => {}
            Some(_) => notes.push(format!(
                "Both have the {} {}; that of {to} is kept.",
                R::KIND.noun(),
                values.title()
            )),
        }
    }
    accepted(writing.put(copies)?)
}
