//! Giving several lines one price, allotting it again, and dissolving it.

use std::collections::{BTreeMap, BTreeSet};

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, AgreementId, Bundle, Currency, FieldType, Kind, Money, Record, Scope, TermKind,
    TermLine, Weights, choice, quoted,
};
use sitepass_persistence::{Reading, Writing};

use super::carrying::{dissolve, free_name};
use super::lines_of;
use crate::operation::failure::{accepted, ensure, ensure_in_use};
use crate::operation::receipt::{AllottedPrice, counted};
use crate::operation::view::names_of;
use crate::record::ensure_new;
use crate::{Action, Done, Failure, Input, Link, Param, Prepared, Request, Result};

choice! {
    /// What the lines that are not priced by hand share the rest by.
    By: "a way to allot" {
        /// Their products' list prices.
        ListPrice = "list_price",
        /// The prices that they have.
        CurrentPrice = "current_price",
    }
}

const PRICE: Param =
    Param::new("price", FieldType::Amount, "Price", "For all the lines, such as 4200.00.");
const CURRENCY: Param = Param::new("currency", FieldType::Text, "Currency", "Such as USD or EUR.");
const BY: Param = Param::new(
    "by",
    FieldType::Choice(By::WORDS),
    "Allot it by",
    "By default, list price for a new bundle, and current price afterwards.",
);
const BY_HAND: Param = Param::new(
    "prices",
    FieldType::List,
    "Prices by hand",
    "One on each line, as atlas; 1200.00, or with its term as 2027; atlas; 1200.00. The other lines share the rest.",
);

pub(crate) const BUNDLE: Action = Action {
    subject: Kind::Agreement,
    name: "bundle",
    title: "Set one price",
    about: "Gives several products one price, for one term or for more, and allots it to their paid lines.",
    scope: Scope::Prices,
    params: &[
        PRICE.required(),
        CURRENCY.required(),
        BY,
        Param::new(
            "bundle",
            FieldType::Text,
            "Name of the bundle",
            "By default, that of its term.",
        ),
        Param::new("terms", FieldType::List, "Terms", "By default, those that have not ended."),
        Param::new("products", FieldType::List, "Products", "By default, all that they have."),
        BY_HAND,
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |reading, request| {
        let (candidates, usual) = Candidates::for_new(reading, request)?;
        let currency = usual.iter().find_map(|line| line.currency).map_or("", Currency::code);
        Ok(candidates.form(reading, &usual)?.with("currency", currency).with("by", By::ListPrice))
    },
    run: create,
};

pub(crate) const ALLOT_AGAIN: Action = Action {
    subject: Kind::Bundle,
    name: "allot",
    title: "Allot again",
    about: "Changes a bundle's price, its lines, or how the price is shared among them.",
    scope: Scope::Prices,
    params: &[
        PRICE,
        CURRENCY,
        BY,
        Param::new("terms", FieldType::List, "Terms", "By default, those that it has."),
        Param::new("products", FieldType::List, "Products", "A line that leaves loses its price."),
        BY_HAND,
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |reading, request| {
        let bundle: Bundle = request.subject(reading)?;
        let own = lines_of(reading, &bundle)?;
        let form = Candidates::of(reading, &bundle.agreement)?.form(reading, &own)?;
        let form = form.with("price", bundle.price).with("currency", bundle.price.currency());
        Ok(form.with("by", By::CurrentPrice))
    },
    run: allot_again,
};

pub(crate) const DISSOLVE: Action = Action {
    subject: Kind::Bundle,
    name: "dissolve",
    title: "Dissolve",
    about: "Removes the bundle. Its lines keep their prices, which can then be changed one by one.",
    scope: Scope::Prices,
    params: &[],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |_, _| Ok(Prepared::default()),
    run: |writing, request, _| {
        let bundle: Bundle = request.subject(writing)?;
        let done = Done::saying(format!("Dissolved the bundle {}.", bundle.name));
        let home = Link::home_of(&bundle.values());
        dissolve(writing, bundle).map(|()| done.then(home))
    },
};

/// The lines of an agreement that can have a part of a price: the paid ones, less those whose price
/// lies in another agreement.
struct Candidates(Vec<TermLine>);

impl Candidates {
    fn of(reading: &mut Reading<'_>, agreement: &AgreementId) -> Result<Self> {
        let mut lines: Vec<TermLine> = reading.under(agreement)?;
        lines.retain(|line| line.kind == TermKind::Paid && !line.unallotted);
        Ok(Self(lines))
    }

    /// Those of the agreement that `request` is about, and the ones that a new bundle has by default.
    fn for_new(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<(Self, Vec<TermLine>)> {
        let agreement: Agreement = request.subject(reading)?;
        ensure_in_use(&agreement)?;
        let (all, today) =
            (Self::of(reading, &agreement.id)?, agreement.time_zone.day_at(request.now));
        let usual = all.0.iter().filter(|line| line.bundle.is_none() && !line.is_over(today));
        let usual = usual.cloned().collect();
        Ok((all, usual))
    }

    /// A form that offers them all, with the terms and products of `usual` ticked.
    fn form(&self, reading: &mut Reading<'_>, usual: &[TermLine]) -> Result<Prepared> {
        let names = names_of(reading, Kind::Product, self.0.iter().map(product_of))?;
        let products =
            names.into_iter().map(|(code, name)| (code.clone(), format!("{name} ({code})")));
        let terms = each(&self.0, term_of).into_iter().map(|term| (term.into(), term.into()));
        Ok(Prepared::default()
            .offering("terms", terms)
            .offering("products", BTreeMap::from_iter(products))
            .with("terms", each(usual, term_of).join("|"))
            .with("products", each(usual, product_of).join("|")))
    }

    /// Those of the terms and products that `input` names. Where it names none, `usual` decides.
    fn chosen(&self, input: &Input, usual: &[TermLine]) -> Result<Vec<TermLine>> {
        let mut lines = if input.given("terms").is_some() { &self.0[..] } else { usual }.to_vec();
        if input.given("terms").is_none() && input.given("products").is_some() {
            let terms = each(usual, term_of);
            lines = self.0.iter().filter(|line| terms.contains(&term_of(line))).cloned().collect();
        }
        for (name, part) in [("terms", term_of as Part), ("products", product_of)] {
            if input.given(name).is_none() {
                continue;
            }
            let wanted = input.list(name);
            ensure(!wanted.is_empty(), name, "choose at least one")?;
            let known = each(&self.0, part);
            if let Some(unknown) = wanted.iter().find(|it| !known.contains(it)) {
                let why = format!("the agreement has no paid line for {}", quoted(unknown));
                return Err(Failure::field(name, why));
            }
            lines.retain(|line| wanted.contains(&part(line)));
        }
        Ok(lines)
    }
}

/// A part of a line's key.
type Part = fn(&TermLine) -> &str;

fn term_of(line: &TermLine) -> &str {
    line.term.as_str()
}

fn product_of(line: &TermLine) -> &str {
    line.product.as_str()
}

/// The `part` of each of `lines`, once and in order.
fn each(lines: &[TermLine], part: Part) -> Vec<&str> {
    Vec::from_iter(BTreeSet::from_iter(lines.iter().map(part)))
}

fn create(writing: &mut Writing<'_>, request: &Request<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    let (input, agreement) = (request.input, request.subject::<Agreement>(writing)?.id);
    let (candidates, usual) = Candidates::for_new(writing, request)?;
    let lines = candidates.chosen(input, &usual)?;
    ensure(lines.len() > 1, "products", TOO_FEW)?;
    let name = match input.optional("bundle")? {
        Some(name) => name,
        None => free_name(writing, &agreement, &each(&lines, term_of).join(" + "))?,
    };
    let price = Money::parse(input.get("price"), input.required("currency")?);
    let bundle =
        Bundle { agreement, name, price: price.map_err(|why| Failure::field("price", why))? };
    ensure_new(writing, &bundle.values())?;
    allot(writing, input, &bundle, lines, By::ListPrice)
}

fn allot_again(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    _: &mut dyn CryptoRng,
) -> Result<Done> {
    let (input, bundle) = (request.input, request.subject::<Bundle>(writing)?);
    let own = lines_of(writing, &bundle)?;
    let lines = Candidates::of(writing, &bundle.agreement)?.chosen(input, &own)?;
    let currency = input.optional("currency")?.unwrap_or(bundle.price.currency());
    let price = match input.get("price") {
        "" if currency == bundle.price.currency() => bundle.price,
        "" => return Err(Failure::field("price", "give it in the new currency")),
        text => Money::parse(text, currency).map_err(|why| Failure::field("price", why))?,
    };
    allot(writing, input, &Bundle { price, ..bundle }, lines, By::CurrentPrice)
}

const TOO_FEW: &str = "one price needs at least two paid lines that are in no other bundle";

/// Stores `bundle`, with `chosen` as its lines.
fn allot(
    writing: &mut Writing<'_>,
    input: &Input,
    bundle: &Bundle,
    chosen: Vec<TermLine>,
    usual: By,
) -> Result<Done> {
    let (before, taken): (Vec<_>, Vec<_>) =
        chosen.into_iter().partition(|line| line.bundle.is_none() || bundle.covers(line));
    ensure(before.len() > 1, "products", TOO_FEW)?;
    let mut notes = Vec::from_iter(taken.iter().map(|TermLine { product, term, .. }| {
        format!("{product} in term {term} is left out, as it is in another bundle.")
    }));
    let products = writing.get_all(before.iter().map(|line| &line.product))?;
    let weights = match input.optional("by")?.unwrap_or(usual) {
        By::ListPrice => Weights::ListPrices(&products),
        By::CurrentPrice => Weights::CurrentPrices,
    };
    let mut open = before.clone();
    let fixed = priced_by_hand(input, bundle, &mut open)?;
    bundle.allot(&fixed, &mut open, weights).map_err(|why| Failure::field("prices", why))?;
    let mut lines = [fixed, open].concat();
    lines.sort_by_key(Record::key);
    let prices = before.iter().zip(&lines).map(|(was, line)| {
        let product = products.get(line.product.as_str());
        AllottedPrice {
            term: line.term.to_string(),
            product: line.product.to_string(),
            name: product.map(|it| it.name.to_string()).unwrap_or_default(),
            list_price: product.and_then(|it| it.list_price).map(Into::into),
            before: was.price.map(Into::into),
            after: line.price.map(Into::into),
        }
    });
    let prices = prices.collect();
    let message = format!(
        "Allotted {} to {} as the bundle {}.",
        bundle.price.with_currency(),
        counted(lines.len(), "line"),
        bundle.name
    );
    for line in lines_of(writing, bundle)?.into_iter().filter(|line| !before.contains(line)) {
        let name = format!("{} in term {}", line.product, line.term);
        let has_refund = line.refund.is_some_and(|it| it.minor() > 0);
        ensure(!has_refund, "products", format!("{name} has a refund, so it needs its price"))?;
        notes.push(format!("{name} leaves the bundle, and has no price until you give it one."));
        lines.push(TermLine { price: None, bundle: None, ..line });
    }
    notes.extend(note_of_closed_months(writing, &lines)?);
    accepted(writing.put(vec![bundle.clone()])?)?;
    accepted(writing.put(lines)?)?;
    Ok(Done { notes, prices, ..Done::saying(message) }.then(Link::home_of(&bundle.values())))
}

/// Takes the lines that `input` prices out of `open`, and gives them with those prices.
fn priced_by_hand(
    input: &Input,
    bundle: &Bundle,
    open: &mut Vec<TermLine>,
) -> Result<Vec<TermLine>> {
    let each =
        input.list("prices").into_iter().map(|text| {
            let wrong = |why: &dyn std::fmt::Display| {
                Failure::field("prices", format!("{}: {why}", quoted(text)))
            };
            let (term, product, amount) =
                match Vec::from_iter(text.split([';', '\t']).map(str::trim))[..] {
                    [product, amount] => (None, product, amount),
                    [term, product, amount] => (Some(term), product, amount),
                    _ => {
                        return Err(wrong(
                            &"write it as product; price, or as term; product; price",
                        ));
                    }
                };
            let is_meant = |line: &mut TermLine| {
                product_of(line) == product && term.is_none_or(|term| term_of(line) == term)
            };
            let mut line = match <[_; 1]>::try_from(Vec::from_iter(open.extract_if(.., is_meant))) {
                Ok([line]) => line,
                Err(none) if none.is_empty() => {
                    return Err(wrong(&"no such line is chosen, or it is priced twice"));
                }
                Err(_) => {
                    return Err(wrong(&"several terms have the product, so put the term first"));
                }
            };
            let price = Money::parse(amount, bundle.price.currency());
            price.and_then(|price| bundle.give(&mut line, price)).map_err(|why| wrong(&why))?;
            Ok(line)
        });
    each.collect()
}

/// What to say if storing `lines` would change a price that a closed month has booked.
fn note_of_closed_months(reading: &mut Reading<'_>, lines: &[TermLine]) -> Result<Option<String>> {
    let Some(closed) = reading.closed_through()? else { return Ok(None) };
    for line in lines.iter().filter(|line| line.booked_on().month() <= closed) {
        if reading.get::<TermLine>(&line.name())?.is_some_and(|was| was.price != line.price) {
            let next = closed.plus(1).in_words();
            return Ok(Some(format!(
                "Closed months stay as they are. The difference shows as adjustments in {next}."
            )));
        }
    }
    Ok(None)
}
