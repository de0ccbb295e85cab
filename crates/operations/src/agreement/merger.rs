//! Merging one agreement into another. Each site keeps exactly the terms that it had.

use std::collections::BTreeMap;

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, ContactRole, DayRange, FieldType, Kind, Lineage, LineageKind, Method, Scope,
    TermName,
};
use sitepass_persistence::Writing;

use super::Deal;
use super::audience::{Audience, Place};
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
    about: "Moves every term, with its prices, sites and rules, to another agreement of the same payer, and retires this one.",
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
    let (moving, staying) = (Audience::of(writing, &ours.id)?, Audience::of(writing, &id)?);
    let has_only_sites = |deal: &Deal, audience: &Audience| {
        deal.lines.is_empty()
            && audience.places().any(|it| !it.days.within(DayRange::since(deal.today)).is_empty())
    };
    ensure(
        !has_only_sites(&from, &moving) && !has_only_sites(&into, &staying),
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

    // A place on all terms stays only for the days on which it was on all terms of both. Otherwise it
    // would gain some.
    let (mut audience, mut has_named) = (Audience::default(), false);
    let mut on_own_terms = |place: Place, deal: &Deal, audience: &mut Audience| {
        let both =
            moving.days_of(&place.who, None).intersection(&staying.days_of(&place.who, None));
        let rest = place.on(place.days.without(&both));
        has_named |= place.term.is_none() && !rest.days.is_empty();
        audience.extend([Place { term: None, ..place.on(both) }]);
        rest.by_name(deal.terms())
    };
    for place in staying.places() {
        let named = on_own_terms(place, &into, &mut audience);
        audience.extend(named);
    }
    for place in moving.places() {
        let named = on_own_terms(place, &from, &mut audience).into_iter();
        audience.extend(
            named.map(|it| Place { term: it.term.map(|term| renamed[&term].clone()), ..it }),
        );
    }
    audience.store(writing, &id)?;
    Audience::default().store(writing, &ours.id)?;
    allotment::clear(writing, &from.lines)?;
    notes.extend(carrying::release(writing, &from.lines)?);

    if has_named {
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
    let successions =
        vec![((Kind::Agreement, ours.id.to_string()), (Kind::Agreement, id.to_string()))];
    Ok(Done { notes, successions, ..into.done(format!("Merged {} into {id}.", ours.id)) })
}
