//! Merging one agreement into another. Each site keeps exactly the terms that it had.

use std::collections::{BTreeMap, BTreeSet};

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, ContactRole, FieldType, Kind, Lineage, LineageKind, Method, Recipient, Record,
    Scope, TermName,
};
use sitepass_persistence::Writing;

use super::{Deal, by_name};
use crate::customer::transfer;
use crate::finance::allotment;
use crate::finance::bundle::carrying;
use crate::operation::failure::{accepted, ensure};
use crate::record::named;
use crate::{Action, Done, Failure, Param, Prepared, Request, Result};

pub(crate) const MERGE: Action = Action {
    subject: Kind::Agreement,
    name: "merge",
    title: "Merge into another agreement",
    about: "Moves every term, with its prices and its sites, to another agreement of the same payer, and retires this one.",
    scope: Scope::Agreements,
    params: &[Param::new(
        "into",
        FieldType::Reference(Kind::Agreement),
        "Agreement to keep",
        "Its id.",
    )
    .required()],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |_, _| Ok(Prepared::default()),
    run,
};

fn run(writing: &mut Writing<'_>, request: &Request<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    let from = Deal::of(writing, request)?;
    let id = named::<Agreement>(writing, request.input, "into")?.id;
    let into = Deal::of(writing, &Request { key: id.as_str(), ..*request })?;
    let (ours, theirs) = (&from.agreement, &into.agreement);
    ensure(ours.id != id, "into", "an agreement cannot be merged into itself")?;
    let has_only_sites = |deal: &Deal| deal.lines.is_empty() && !deal.recipients.is_empty();
    ensure(
        !has_only_sites(&from) && !has_only_sites(&into),
        "into",
        "one of the two has recipients but no term, and they would be left with nothing",
    )?;
    ensure(
        ours.payer == theirs.payer,
        "into",
        format!("its payer is {}; give both the same payer first", theirs.payer),
    )?;
    ensure(
        ours.time_zone == theirs.time_zone,
        "into",
        format!("its days are counted in {}; give both the same time zone first", theirs.time_zone),
    )?;
    ensure(ours.suspended == theirs.suspended, "into", "only one of the two is suspended")?;

    let mut renamed: BTreeMap<&TermName, TermName> = BTreeMap::new();
    for term in from.terms() {
        let name = if into.terms().contains(&term) {
            format!("{term} ({})", ours.id)
        } else {
            term.to_string()
        };
        let name: TermName = name.parse().map_err(|why| Failure::field("into", why))?;
        ensure(!into.terms().contains(&&name), "into", format!("it already has a term {name}"))?;
        renamed.insert(term, name);
    }
    let mut notes = Vec::new();
    let moved = Vec::from_iter(from.lines.iter().map(|it| it.moved_to(&id, &renamed[&it.term])));
    carrying::receive(writing, &moved)?;
    for (line, moved) in from.lines.iter().zip(&moved) {
        allotment::copy(writing, line, moved)?;
    }

    // A row for all terms stays only if the site had all terms of both. Otherwise it would gain some.
    let with_all = |deal: &Deal| -> BTreeSet<_> {
        deal.recipients.iter().filter(|r| r.term.is_none()).map(|r| r.customer.clone()).collect()
    };
    let has_both = &with_all(&from) & &with_all(&into);
    let (mut rows, mut replaced) = (Vec::new(), from.recipients.clone());
    for recipient in
        into.recipients.iter().filter(|r| r.term.is_none() && !has_both.contains(&r.customer))
    {
        rows.extend(by_name(recipient, into.terms()));
        replaced.push(recipient.clone());
    }
    for recipient in from.recipients.iter().filter(|r| !has_both.contains(&r.customer)) {
        let moved = by_name(recipient, from.terms()).into_iter();
        rows.extend(moved.map(|r| Recipient {
            agreement: id.clone(),
            term: r.term.map(|term| renamed[&term].clone()),
            ..r
        }));
    }
    rows.sort_by_key(Record::key);
    rows.dedup();
    writing.remove(&replaced)?;
    allotment::clear(writing, &from.lines)?;
    notes.extend(carrying::release(writing, &from.lines)?);
    accepted(writing.put(rows)?)?;

    if replaced.iter().any(|r| r.term.is_none() && !has_both.contains(&r.customer)) {
        notes.push("Sites that had every term of only one agreement now have those terms by name. A renewal carries them on; a new term does not.".into());
    }
    let methods = writing.under::<Method>(&ours.id)?;
    if !methods.is_empty() || !writing.under::<Method>(&id)?.is_empty() {
        notes.push(
            "Visitors recognised by either agreement's own methods will get the products of both."
                .into(),
        );
    }
    let roles = writing.under::<ContactRole>(&ours.id)?;
    transfer(writing, &methods, Method::FIELD.agreement_id, &id, &mut notes)?;
    transfer(writing, &roles, ContactRole::FIELD.agreement_id, &id, &mut notes)?;
    accepted(writing.put(vec![Agreement { retired: true, ..ours.clone() }])?)?;
    let lineage = Lineage {
        agreement: id.clone(),
        source: ours.id.clone(),
        kind: LineageKind::Merge,
        day: from.today,
    };
    accepted(writing.put(vec![lineage])?)?;
    let succession =
        Some(((Kind::Agreement, ours.id.to_string()), (Kind::Agreement, id.to_string())));
    Ok(Done { notes, succession, ..into.done(format!("Merged {} into {id}.", ours.id)) })
}
