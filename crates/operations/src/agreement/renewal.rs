//! Renewing a term: the next period, with any change to products, sites and price.

use std::collections::BTreeSet;

use rand::CryptoRng;
use sitepass_domain::{
    DayRange, FieldType, Kind, Period, Product, Scope, TermKind, TermLine, TermName, quoted,
};
use sitepass_persistence::{Reading, Writing};

use super::Deal;
use super::audience::{Audience, OR_BY_RULE, Place, Who, ensure_no_rule_keeps};
use super::carried_dates::moved_on;
use super::recipients::{joining_sites, pasted_sites};
use crate::catalogue::limits::{note_on_kept, published};
use crate::finance::bundle::carrying;
use crate::operation::failure::{ensure, ensure_in_use};
use crate::operation::receipt::counted;
use crate::operation::view::names_of;
use crate::record::product_options;
use crate::{Action, Done, Failure, Param, Prepared, Request, Result};

pub(crate) const RENEW: Action = Action {
    subject: Kind::Agreement,
    name: "renew",
    title: "Renew",
    about: "Adds a term that follows an earlier one. The earlier one runs on as it is.",
    scope: Scope::Agreements,
    params: &[
        Param::new(
            "renews",
            FieldType::Text,
            "Term to renew",
            "By default, the latest. Each other term has its own link on the agreement's page.",
        ),
        Param::new(
            "term",
            FieldType::Text,
            "Name of the new term",
            "By default, the next in its series.",
        ),
        Param::new(
            "start",
            FieldType::Date,
            "First day",
            "By default, the day after the earlier term ends.",
        ),
        Param::new(
            "end",
            FieldType::Date,
            "Last day",
            "By default, it lasts as long as the earlier term.",
        ),
        Param::new(
            "products",
            FieldType::List,
            "Products",
            "By default, those that were not terminated. A new one has no price until you give it one.",
        ),
        Param::new(
            "uplift",
            FieldType::Text,
            "Price uplift in per cent",
            "Such as 3.5, or -10 for a reduction.",
        ),
        Param::new(
            "add_customers",
            FieldType::List,
            "Sites that join",
            "Customer ids, one on each line or between commas.",
        ),
        Param::new(
            "drop_customers",
            FieldType::List,
            "Sites that leave",
            "They keep the terms that they have. A group's id leaves out its rules.",
        ),
        Param::new(
            "same_content",
            FieldType::Flag,
            "Keep content dates as they are",
            "Otherwise a line whose content ends in the earlier term gives the new term's too.",
        ),
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare,
    run,
};

/// The lines of the term that is renewed.
struct Earlier<'a>(Vec<&'a TermLine>);

impl<'a> Earlier<'a> {
    fn of(deal: &'a Deal, request: &Request<'_>) -> Result<Self> {
        // A trial beside the main term is seldom the one that is meant.
        let main =
            deal.open_lines().filter(|line| line.kind != TermKind::Trial).map(|line| &line.term);
        let main: BTreeSet<_> = main.collect();
        let latest = deal.terms().into_iter().rfind(|term| main.is_empty() || main.contains(term));
        deal.term(request, "renews", latest).map(Self)
    }

    /// From its first start to its last end.
    fn period(&self) -> Option<Period> {
        let ends: Option<Vec<_>> = self.0.iter().map(|line| line.period.end()).collect();
        Period::new(self.0[0].period.start(), ends?.into_iter().max()).ok()
    }

    fn products(&self) -> Vec<&str> {
        self.0
            .iter()
            .filter(|line| line.terminated_on.is_none())
            .map(|line| line.product.as_str())
            .collect()
    }

    /// `2026` is followed by `2027`, `2026-27` by `2027-28` and `year 1` by `year 2`.
    fn next_name(&self, period: Option<Period>) -> String {
        let whole = self.0[0].term.as_str();
        // A merger adds the id of the agreement that a term came from.
        let (name, origin) = whole.split_at(whole.find(" (").unwrap_or(whole.len()));
        let pieces = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let next = pieces.map(String::from_utf8_lossy).map(|piece| match piece.parse::<u16>() {
            Ok(number) => format!("{:0width$}", u32::from(number) + 1, width = piece.len()),
            Err(_) => piece.into_owned(),
        });
        let next =
            Some(next.collect::<String>()).filter(|next| next != name).map(|next| next + origin);
        next.or(period.map(|period| format!("from {}", period.start()))).unwrap_or_default()
    }
}

fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let deal = Deal::of(reading, request)?;
    let Ok(earlier) = Earlier::of(&deal, request) else { return Ok(Prepared::default()) };
    // The other fields are filled in for this term, so the form offers no other.
    let name = earlier.0[0].term.to_string();
    let mut prepared = Prepared::default().offering("renews", [(name.clone(), name)]);
    prepared.options.extend(product_options(reading)?.map(|options| ("products", options)));
    let next = earlier.period().and_then(Period::next);
    if let Some((start, Some(end))) = next.map(|next| (next.start(), next.end())) {
        prepared = prepared.with("start", start).with("end", end);
    }
    Ok(prepared
        .with("renews", &earlier.0[0].term)
        .with("term", earlier.next_name(next))
        .with("products", earlier.products().join("|")))
}

fn run(writing: &mut Writing<'_>, request: &Request<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    let (deal, input) = (Deal::of(writing, request)?, request.input);
    let earlier = Earlier::of(&deal, request)?;
    let usual = earlier.period().and_then(Period::next);
    let start = input.optional("start")?.or(usual.map(Period::start));
    let start = start.ok_or_else(|| {
        Failure::field("start", "the earlier term has no end, so give a first day")
    })?;
    let end = input.optional("end")?.or_else(|| earlier.period()?.moved_to(start)?.end());
    let period = Period::new(start, end).map_err(|why| Failure::field("end", why))?;
    let term: TermName = match input.optional("term")? {
        Some(term) => term,
        None => {
            earlier.next_name(Some(period)).parse().map_err(|why| Failure::field("term", why))?
        }
    };
    ensure(
        !deal.terms().contains(&&term),
        "term",
        format!("the agreement already has a term {}", quoted(term.as_str())),
    )?;
    let scale = (10_000 + input.percent("uplift")?.unwrap_or(0)).unsigned_abs();

    let codes: BTreeSet<_> =
        if input.given("products").is_some() { input.list("products") } else { earlier.products() }
            .into_iter()
            .collect();
    ensure(
        !codes.is_empty(),
        "products",
        "choose at least one; those that were terminated are not renewed by themselves",
    )?;
    let (mut lines, mut notes) = (Vec::new(), Vec::new());
    for code in &codes {
        let product: Product = writing
            .get_by_text(code)?
            .ok_or_else(|| Failure::field("products", Failure::absent(Kind::Product, code)))?;
        ensure_in_use(&product)?;
        let same = earlier.0.iter().find(|line| line.product == product.code);
        let model = *same.unwrap_or(&earlier.0[0]);
        let price = same.and_then(|line| line.price).map(|price| price.scaled(scale));
        let mut line = TermLine {
            term: term.clone(),
            product: product.code,
            period,
            price: price.transpose().map_err(|why| Failure::field("uplift", why))?,
            unallotted: same.is_some_and(|line| line.unallotted),
            // A trial that is renewed has been bought.
            kind: if model.kind == TermKind::Trial { TermKind::Paid } else { model.kind },
            terminated_on: None,
            refund: None,
            origin: None,
            // Another product's limits mean nothing for this one.
            titles: same.map(|line| line.titles.clone()).unwrap_or_default(),
            content_from: same.and_then(|line| line.content_from),
            content_to: same.and_then(|line| line.content_to),
            perpetual: same.and_then(|line| line.perpetual),
            ..model.clone()
        };
        let moved =
            same.filter(|_| !input.flag("same_content")).and_then(|it| moved_on(it, period));
        if let Some(dates) = moved {
            [line.content_from, line.content_to] = dates;
            let [new, old] = [&line, model].map(|it| published(it.content_dates()));
            notes.push(format!("{} moves on to what is {new}, from what is {old}.", product.name));
        }
        if line.kind == TermKind::Paid && line.price.is_none() && !line.unallotted {
            notes.push(format!("{} has no price yet.", product.name));
        } else if model.period.start() > earlier.0[0].period.start() {
            notes.push(format!(
                "{} was added part-way, so check its price for a whole term.",
                product.name
            ));
        }
        lines.push(line);
    }
    let dropped = earlier.products().into_iter().filter(|code| !codes.contains(code));
    let dropped: BTreeSet<_> = names_of(writing, Kind::Product, dropped)?.into_values().collect();
    notes.extend(
        dropped
            .iter()
            .map(|name| format!("{name} is not renewed, and closes when the earlier term ends.")),
    );
    notes.extend(earlier.0.iter().copied().chain(&lines).filter_map(note_on_kept));
    if usual.is_some_and(|usual| usual.start() < start) {
        notes.push("There is a gap between the earlier term and this one.".into());
    }
    notes.extend(carrying::renew(writing, &earlier.0, lines, scale)?);
    notes.extend(carry_sites(writing, request, &deal, earlier.0[0], (&term, period))?);
    let renewed = Deal::of(writing, request)?;
    let others = renewed
        .open_lines()
        .filter(|line| ![&term, &earlier.0[0].term].contains(&&line.term) && renewed.lapses(line));
    let others: BTreeSet<_> = others.map(|line| &line.term).collect();
    notes.extend(others.iter().map(|other| format!("Term {other} is not renewed by this.")));
    let message = format!("Renewed as term {term}, with {}.", counted(codes.len(), "product"));
    Ok(Done { notes, ..deal.done(message) })
}

/// Gives the new `term` to the sites and rules that have the `earlier` one and have not left by then, less
/// any who leave and with any who join.
fn carry_sites(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    deal: &Deal,
    earlier: &TermLine,
    (term, period): (&TermName, Period),
) -> Result<Option<String>> {
    let joining = joining_sites(writing, request.input, "add_customers")?;
    let leaving = pasted_sites(writing, request.input, "drop_customers")?;
    let id = &deal.agreement.id;
    let (before, mut audience) = (Audience::of(writing, id)?, Audience::default());
    let mut present = BTreeSet::new();
    for place in before.places() {
        let is_concerned = place.is_for(earlier);
        present.extend(is_concerned.then(|| place.who.id().clone()));
        match (is_concerned && leaving.contains(place.who.id()), &place.term) {
            (true, None) => audience.extend(place.by_name(deal.terms())),
            (false, Some(_)) if is_concerned => {
                let stays = place.days.ranges().filter(|it| it.within(period.days()).is_some());
                let renewed = Place { term: Some(term.clone()), ..place.on(stays.collect()) };
                audience.extend([place, renewed]);
            }
            (true, Some(_)) | (false, _) => audience.extend([place]),
        }
    }
    for who in joining.iter().cloned().map(Who::Site) {
        let has_all = audience
            .days_of(&who, None)
            .ranges()
            .any(|it| it.within(period.days()) == Some(period.days()));
        let place = Place { who, term: Some(term.clone()), days: DayRange::ALWAYS.into() };
        audience.extend((!has_all).then_some(place));
    }
    audience.store(writing, id)?;
    let mut lines: Vec<TermLine> = writing.under(id)?;
    lines.retain(|line| line.term == *term);
    ensure_no_rule_keeps(
        writing,
        &leaving,
        &Vec::from_iter(&lines),
        period.start(),
        "drop_customers",
    )?;
    if let Some(stranger) =
        leaving.iter().find(|site| !present.contains(site) || joining.contains(site))
    {
        return Err(Failure::field(
            "drop_customers",
            format!("{} is not a site that could leave; {OR_BY_RULE}", quoted(stranger.as_str())),
        ));
    }
    let names =
        names_of(writing, Kind::Customer, leaving.iter().take(20).map(|site| site.as_str()))?;
    let names: Vec<_> = names.into_values().collect::<BTreeSet<_>>().into_iter().collect();
    let is_rule = |it: Place| matches!(it.who, Who::Group { .. }) && leaving.contains(it.who.id());
    let covered =
        if before.places().any(is_rule) { ", with all whom their rules cover" } else { "" };
    Ok((!leaving.is_empty()).then(|| {
        format!(
            "Access ends with the earlier term for {}: {}{covered}.",
            counted(leaving.len(), "site"),
            names.join(", ")
        )
    }))
}
