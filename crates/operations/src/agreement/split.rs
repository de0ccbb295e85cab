//! Splitting some sites, or some products, off into an agreement of their own.

use std::collections::BTreeSet;

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, CustomerId, DayRange, FieldType, Kind, Lineage, LineageKind, Method, Money, Owner,
    Record, Scope, TermLine, TermName, quoted,
};
use sitepass_persistence::Writing;

use super::Deal;
use super::audience::{Audience, OR_BY_RULE, Place, ensure_no_rule_keeps};
use super::recipients::pasted_sites;
use crate::finance::allotment;
use crate::finance::bundle::carrying;
use crate::operation::failure::{accepted, ensure};
use crate::record::{ensure_new, enter, named};
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

pub(crate) const SPLIT: Action = Action {
    subject: Kind::Agreement,
    name: "split",
    title: "Split",
    about: "Moves some sites, or some products, to a new agreement, for every term that has not ended.",
    scope: Scope::Agreements,
    params: &[
        Param::new("id", FieldType::Text, "Id of the new agreement", "").required(),
        Param::new("name", FieldType::Text, "Its name", ""),
        Param::new(
            "payer_id",
            FieldType::Reference(Kind::Customer),
            "Its payer",
            "By default, the same.",
        ),
        Param::new(
            "products",
            FieldType::List,
            "Move these products",
            "They take their prices with them.",
        ),
        Param::new(
            "customers",
            FieldType::List,
            "Or move these sites",
            "Customer ids, one on each line or between commas. A group's id moves its rules.",
        ),
        Param::new(
            "share",
            FieldType::Text,
            "Those sites' share of each price, in per cent",
            "If blank, the whole price stays here and the new lines are marked unallotted.",
        ),
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |reading, request| {
        let deal = Deal::of(reading, request)?;
        Ok(Prepared::default()
            .with("payer_id", &deal.agreement.payer)
            .offering("products", deal.open_products(reading)?))
    },
    run,
};

fn run(writing: &mut Writing<'_>, request: &Request<'_>, rng: &mut dyn CryptoRng) -> Result<Done> {
    let (deal, input) = (Deal::of(writing, request)?, request.input);
    let (products, sites) = (input.list("products"), pasted_sites(writing, input, "customers")?);
    ensure(
        products.is_empty() != sites.is_empty(),
        "customers",
        "choose either products or sites to move",
    )?;
    let open: BTreeSet<_> = deal.open_lines().map(|line| &line.term).collect();
    ensure(!open.is_empty(), "id", "every term has ended, so there is nothing to split")?;

    let mut values = deal
        .agreement
        .values()
        .with(Agreement::FIELD.id, input.get("id"))
        .with(Agreement::FIELD.name, input.get("name"))
        .with(Agreement::FIELD.note, "");
    if !input.get("payer_id").is_empty() {
        values.set(Agreement::FIELD.payer_id, input.get("payer_id"));
    }
    ensure_new(writing, &values)?;
    enter(writing, &[values], rng)?;
    let new: Agreement = named(writing, input, "id")?;
    if sites.is_empty() {
        ensure(
            input.get("share").is_empty(),
            "share",
            "products take their whole prices with them",
        )?;
        move_products(writing, &deal, &new, &open, &products)?;
    } else {
        move_sites(writing, &deal, &new, &open, &sites, input.percent("share")?)?;
    }
    let lineage = Lineage {
        agreement: new.id.clone(),
        source: deal.agreement.id.clone(),
        kind: LineageKind::Split,
        day: deal.today,
    };
    accepted(writing.put(vec![lineage])?)?;
    let has_seats = !sites.is_empty() && deal.open_lines().any(|line| line.seats.is_some());
    let mut notes = carrying::release(writing, &deal.lines)?;
    notes.extend(has_seats.then(|| {
        "Both agreements have the whole number of seats; share them out on each line.".into()
    }));
    let done = Done::saying(format!("Split {} off {}.", new.id, deal.agreement.id));
    Ok(Done { notes, ..done }.then(Link::to(&new.id, Kind::Agreement, &new.id)))
}

fn move_products(
    writing: &mut Writing<'_>,
    deal: &Deal,
    new: &Agreement,
    open: &BTreeSet<&TermName>,
    products: &[&str],
) -> Result<()> {
    let moves =
        |line: &TermLine| open.contains(&line.term) && products.contains(&line.product.as_str());
    let (moved, staying): (Vec<_>, Vec<_>) = deal.lines.iter().cloned().partition(moves);
    for code in products {
        let is_there = moved.iter().any(|line| line.product.as_str() == *code);
        ensure(is_there, "products", format!("no term that has not ended has {}", quoted(code)))?;
    }
    let copies = Vec::from_iter(moved.iter().map(|line| line.moved_to(&new.id, &line.term)));
    carrying::receive(writing, &copies)?;
    for (line, copy) in moved.iter().zip(&copies) {
        allotment::copy(writing, line, copy)?;
    }
    let audience = Audience::of(writing, &deal.agreement.id)?;
    let is_for_any = |place: &Place, lines: &[TermLine]| lines.iter().any(|it| place.is_for(it));
    let taken = audience.places().filter(|it| is_for_any(it, &moved));
    Audience::from_iter(taken).store(writing, &new.id)?;
    // A name has one owner, so a password or a link's key stays, and shows as a loss.
    let mut methods = writing.under::<Method>(&deal.agreement.id)?;
    methods.retain(|method| !method.proof.kind().has_unique_name());
    methods.iter_mut().for_each(|method| method.owner = Owner::Agreement(new.id.clone()));
    accepted(writing.put(methods)?)?;
    let left = audience.places().filter(|it| it.term.is_none() || is_for_any(it, &staying));
    Audience::from_iter(left).store(writing, &deal.agreement.id)?;
    allotment::clear(writing, &moved)
}

fn move_sites(
    writing: &mut Writing<'_>,
    deal: &Deal,
    new: &Agreement,
    open: &BTreeSet<&TermName>,
    sites: &BTreeSet<CustomerId>,
    share: Option<i32>,
) -> Result<()> {
    ensure(
        share.is_none_or(|share| (0..=10_000).contains(&share)),
        "share",
        "it must be from 0 to 100",
    )?;
    let moves = |place: &Place| {
        sites.contains(place.who.id()) && deal.open_lines().any(|line| place.receives(line))
    };
    let (moved, staying): (Vec<_>, Vec<_>) =
        Audience::of(writing, &deal.agreement.id)?.places().partition(moves);
    // Another payer takes over from today, so that each keeps the use that it has paid for.
    let handed_on = if new.payer == deal.agreement.payer {
        DayRange::ALWAYS
    } else {
        DayRange::since(deal.today)
    };
    let mut left = Audience::from_iter(staying);
    for place in &moved {
        left.extend([place.on(place.days.without(&handed_on.into()))]);
        let ended = deal.terms().into_iter().filter(|term| !open.contains(term));
        left.extend(place.on(place.days.within(handed_on)).by_name(ended));
    }
    left.store(writing, &deal.agreement.id)?;
    let open_lines = Vec::from_iter(deal.open_lines());
    ensure_no_rule_keeps(writing, sites, &open_lines, deal.today, "customers")?;
    let present: BTreeSet<_> = moved.iter().map(|place| place.who.id()).collect();
    if let Some(stranger) = sites.iter().find(|site| !present.contains(site)) {
        return Err(Failure::field(
            "customers",
            format!(
                "{} receives no term that has not ended; {OR_BY_RULE}",
                quoted(stranger.as_str())
            ),
        ));
    }
    let (mut sources, mut parts) = (Vec::new(), Vec::new());
    for line in deal
        .lines
        .iter()
        .filter(|line| open.contains(&line.term) && moved.iter().any(|it| it.receives(line)))
    {
        let part = |whole: Option<Money>| whole?.scaled(share?.unsigned_abs()).ok();
        let rest = |whole: Option<Money>| {
            Money::from_minor(
                whole?.minor() - part(whole).map_or(0, Money::minor),
                whole?.currency(),
            )
            .ok()
        };
        let unallotted = line.unallotted || (share.is_none() && line.price.is_some());
        let moved = line.moved_to(&new.id, &line.term);
        let moved =
            TermLine { price: part(line.price), refund: part(line.refund), unallotted, ..moved };
        let kept = TermLine { price: rest(line.price), refund: rest(line.refund), ..line.clone() };
        accepted(writing.put(vec![kept])?)?;
        sources.push(line);
        parts.push(moved);
    }
    carrying::receive(writing, &parts)?;
    for (line, part) in sources.into_iter().zip(&parts).filter(|(_, part)| !part.unallotted) {
        allotment::copy(writing, line, part)?;
    }
    let taken = moved.iter().map(|place| place.on(place.days.within(handed_on)));
    Audience::from_iter(taken).store(writing, &new.id)
}
