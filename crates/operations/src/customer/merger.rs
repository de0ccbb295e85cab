//! Merging a duplicate customer into the one to keep.

use std::fmt::Display;

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, ContactRole, Customer, FieldOf, FieldType, Kind, Location, Method, PortalUser,
    Preference, Recipient, Scope,
};
use sitepass_persistence::{Stored, Writing};

use super::ancestors;
use crate::operation::failure::{accepted, ensure};
use crate::record::named;
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

pub(crate) const MERGE: Action = Action {
    subject: Kind::Customer,
    name: "merge",
    title: "Merge into another customer",
    about: "Moves this duplicate's methods, agreements, children, contacts, usage and portal ids to the customer to keep, and retires it.",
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

fn run(writing: &mut Writing<'_>, request: &Request<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    let duplicate: Customer = request.subject(writing)?;
    let mut kept: Customer = named(writing, request.input, "into")?;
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

    if kept.parent.is_none() || ancestors(writing, &kept)?.contains(&duplicate) {
        kept.parent = duplicate.parent.clone().filter(|parent| *parent != kept.id);
    }
    kept.aggregation_codes.extend(duplicate.aggregation_codes.iter().cloned());
    kept.institution_ids.extend(duplicate.institution_ids.iter().cloned());
    kept.customer_type = kept.customer_type.or(duplicate.customer_type.clone());
    if duplicate.remote_revoked_at > kept.remote_revoked_at {
        kept.remote_revoked_at = duplicate.remote_revoked_at;
        notes.push("The duplicate's revocation of off-site access will cover both.".into());
    }
    kept.region = kept.region.or(duplicate.region.clone());
    kept.business_unit = kept.business_unit.or(duplicate.business_unit.clone());
    kept.sales_rep = kept.sales_rep.or(duplicate.sales_rep.clone());
    let mut family: Vec<Customer> = writing.find_by(Customer::FIELD.parent_id, [from])?;
    family.retain(|child| child.id != kept.id);
    family.iter_mut().for_each(|child| child.parent = Some(kept.id.clone()));
    let note =
        format!("Merged into {to}.\n{}", duplicate.note.as_ref().map_or("", |note| note.as_str()));
    let note = note.parse().ok().or(duplicate.note.clone());
    family.extend([
        kept.clone(),
        Customer { retired: true, parent: None, note, ..duplicate.clone() },
    ]);
    accepted(writing.put(family)?)?;

    let mut agreements: Vec<Agreement> = writing.find_by(Agreement::FIELD.payer_id, [from])?;
    agreements.iter_mut().for_each(|agreement| agreement.payer = kept.id.clone());
    accepted(writing.put(agreements)?)?;

    let locations = writing.under::<Location>(from)?;
    copy(writing, &locations, Location::FIELD.customer_id, &to, &mut notes)?;
    let (methods, preferences) =
        (writing.under::<Method>(from)?, writing.under::<Preference>(from)?);
    let (recipients, roles) = (
        writing.find_by(Recipient::FIELD.customer_id, [from])?,
        writing.under::<ContactRole>(from)?,
    );
    let is_cut = |method: &Method| method.proof.kind() == sitepass_domain::MethodKind::IpExclude;
    if methods.iter().chain(&writing.under::<Method>(&to)?).any(is_cut) {
        notes.push("Each one's exclusions will also cut the other's ranges.".into());
    }
    transfer(writing, &methods, Method::FIELD.customer_id, &to, &mut notes)?;
    transfer(writing, &preferences, Preference::FIELD.customer_id, &to, &mut notes)?;
    transfer(writing, &recipients, Recipient::FIELD.customer_id, &to, &mut notes)?;
    transfer(writing, &roles, ContactRole::FIELD.customer_id, &to, &mut notes)?;
    writing.remove(&locations)?;
    if duplicate.test_account == kept.test_account {
        sitepass_stats::merge(writing, from.as_str(), to.as_str())?;
    }
    let users: Vec<PortalUser> = writing.find_by(PortalUser::FIELD.customer_id, [from])?;
    accepted(writing.put(
        users.into_iter().map(|user| PortalUser { customer: kept.id.clone(), ..user }).collect(),
    )?)?;

    let succession = Some(((Kind::Customer, from.to_string()), (Kind::Customer, to.to_string())));
    let done = Done::saying(format!("Merged {} into {}.", duplicate.name, kept.name));
    Ok(Done { notes, succession, ..done }.then(Link::to(&kept.name, Kind::Customer, to)))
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
