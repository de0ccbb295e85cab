//! Changing a term part-way: adding a product, terminating early, correcting a price.

use crate::operation::receipt::{counted, first_few};
use rand::CryptoRng;
use sitepass_domain::{
    Day, FieldType, Kind, Money, Perpetual, Product, Recipient, Record, Scope, TermKind, TermLine,
    quoted,
};
use sitepass_persistence::{Reading, Writing};

use super::Deal;
use crate::catalogue::excerpt::{first_rows, rows_for};
use crate::catalogue::limits::note_on_kept;
use crate::operation::failure::{accepted, ensure, ensure_in_use};
use crate::record::{self, ensure_new, enter, product_options};
use crate::{Action, Done, Param, Prepared, Request, Result};

const AMOUNT: Param =
    Param::new("price", FieldType::Amount, "Price", "For the whole period, such as 4200.00.");
const CURRENCY: Param = Param::new("currency", FieldType::Text, "Currency", "Such as USD or EUR.");

pub(crate) const ADD_PRODUCT: Action = Action {
    subject: Kind::Agreement,
    name: "add-product",
    title: "Add a product",
    about: "Adds a product to a term, from today or any other day. A new name starts a new term.",
    scope: Scope::Agreements,
    params: &[
        Param::new("product", FieldType::Reference(Kind::Product), "Product", "").required(),
        Param::new("term", FieldType::Text, "Term", "Such as 2027.").required(),
        Param::new("start", FieldType::Date, "First day", "").required(),
        Param::new(
            "end",
            FieldType::Date,
            "Last day",
            "Blank for no end. In the API, leave it out for the term's own.",
        ),
        Param::new("kind", FieldType::Choice(TermKind::WORDS), "Kind", ""),
        AMOUNT,
        CURRENCY,
        Param::new(
            "grace_days",
            FieldType::Number,
            "Days of grace",
            "Access goes on for this long after the last day.",
        ),
        Param::new("seats", FieldType::Number, "Seats", "Blank for any number of users at once."),
        Param::new("remote", FieldType::Flag, "Off-site use is sold", ""),
        Param::new(
            "titles",
            FieldType::List,
            "Only these titles",
            TermLine::FIELD.titles.field().hint,
        ),
        Param::new(
            "content_from",
            FieldType::Text,
            "Content from",
            TermLine::FIELD.content_from.field().hint,
        ),
        Param::new(
            "content_to",
            FieldType::Text,
            "Content to",
            TermLine::FIELD.content_to.field().hint,
        ),
        Param::new(
            "perpetual",
            FieldType::Choice(Perpetual::WORDS),
            "Perpetual access",
            TermLine::FIELD.perpetual.field().hint,
        ),
    ],
    applies_to: |_| true,
    is_previewed: false,
    prepare: prepare_product,
    run: add_product,
};

pub(crate) const TERMINATE: Action = Action {
    subject: Kind::Agreement,
    name: "terminate",
    title: "Terminate early",
    about: "Ends some or all products after a day, with no grace. Later terms of those products never start.",
    scope: Scope::Agreements,
    params: &[
        Param::new("last_day", FieldType::Date, "Last day of access", "").required(),
        Param::new("products", FieldType::List, "Products", "By default, all of them."),
        Param::new(
            "refund",
            FieldType::Flag,
            "Refund the unused days",
            "Each price is refunded in proportion. You can correct the amounts afterwards.",
        ),
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |reading, request| {
        let deal = Deal::of(reading, request)?;
        let products = deal.open_products(reading)?;
        let all = products.keys().map(String::as_str).collect::<Vec<_>>().join("|");
        Ok(Prepared::default()
            .with("last_day", deal.today)
            .with("products", all)
            .offering("products", products))
    },
    run: terminate,
};

pub(crate) const PRICE: Action = Action {
    subject: Kind::TermLine,
    name: "price",
    title: "Correct the price",
    about: "Changes the money of a term line, and nothing about access.",
    scope: Scope::Prices,
    params: &[
        AMOUNT,
        CURRENCY,
        Param::new("refund", FieldType::Amount, "Refund", "Only for a line that was terminated."),
        Param::new("unallotted", FieldType::Flag, "Its price lies in another agreement", ""),
        Param::new("record_version", FieldType::Text, "", "The version that you read.")
            .hidden()
            .required(),
    ],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |reading, request| record::prepare(reading, Kind::TermLine, request),
    run: |writing, request, rng| {
        let was_covered = request.subject::<TermLine>(writing)?.unallotted;
        let mut done = record::update(writing, Kind::TermLine, request, rng)?;
        if was_covered && request.subject::<TermLine>(writing)?.price.is_some() {
            done.notes.push("Lower the price of the line that this was split from, or these sites are paid for twice.".into());
        }
        Ok(done)
    },
};

fn prepare_product(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let deal = Deal::of(reading, request)?;
    let mut prepared = Prepared::default().with("start", deal.today).with("kind", TermKind::Paid);
    prepared.options.extend(product_options(reading)?.map(|options| ("product", options)));
    if let Some(line) = deal.open_lines().next() {
        let values = line.values();
        let field = TermLine::FIELD;
        for shared in [
            field.term.field(),
            field.end.field(),
            field.currency.field(),
            field.grace_days.field(),
        ] {
            prepared.values.set(shared.name, values.get(shared));
        }
        prepared.values.set("start", deal.today.max(line.period.start()));
    }
    Ok(prepared)
}

fn add_product(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let deal = Deal::of(writing, request)?;
    let mut values =
        request.input.values(Kind::TermLine).with(TermLine::FIELD.agreement_id, request.key);
    if let Some(sibling) =
        deal.lines.iter().find(|line| line.term.as_str() == values.get(TermLine::FIELD.term))
    {
        let shared = [TermLine::FIELD.end.field(), TermLine::FIELD.currency.field()];
        for field in shared.into_iter().filter(|field| request.input.given(field.name).is_none()) {
            values.set(field, sibling.values().get(field));
        }
    }
    ensure_new(writing, &values)?;
    let message = format!(
        "Added {} to term {}.",
        values.get(TermLine::FIELD.product),
        values.get(TermLine::FIELD.term)
    );
    let receives = |r: &Recipient| {
        !r.days.is_over(deal.today)
            && r.term.as_ref().is_none_or(|term| term.as_str() == values.get(TermLine::FIELD.term))
    };
    let notes =
        (!deal.recipients.iter().any(receives)).then(|| "No site receives this term yet.".into());
    let beside =
        deal.lines.iter().filter(|it| it.term.as_str() == values.get(TermLine::FIELD.term));
    let outside = beside.filter_map(|line| line.bundle.as_ref()).map(|bundle| {
        format!("It is not in the bundle {bundle}; allot that again if its price covers this too.")
    });
    let mut notes = Vec::from_iter(notes.into_iter().chain(outside.take(1)));
    writing
        .get_by_text::<Product>(values.get(TermLine::FIELD.product))?
        .iter()
        .try_for_each(ensure_in_use)?;
    enter(writing, &[values], rng)?;
    let lines = writing.under::<TermLine>(&deal.agreement.id)?;
    for line in lines.iter().filter(|line| deal.lines.iter().all(|it| it.key() != line.key())) {
        notes.extend(note_on_unlisted(writing, line)?.into_iter().chain(note_on_kept(line)));
    }
    Ok(Done { notes, ..deal.done(message) })
}

/// A warning if `line` names titles that its product's list does not have.
fn note_on_unlisted(reading: &mut Reading<'_>, line: &TermLine) -> Result<Option<String>> {
    let product = Vec::from_iter(reading.get::<Product>(&line.product)?);
    let rows = rows_for(reading, &product, line.titles.iter().map(|it| it.as_str()))?;
    let unlisted =
        Vec::from_iter(line.titles.iter().filter(|id| rows.iter().all(|it| it.id != **id)));
    let has_list = !first_rows(reading, [&line.product])?.is_empty();
    Ok((has_list && !unlisted.is_empty()).then(|| {
        format!(
            "{} does not list {}, so the line gives none of that.",
            line.product,
            first_few(unlisted)
        )
    }))
}

fn terminate(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    _: &mut dyn CryptoRng,
) -> Result<Done> {
    let (deal, input) = (Deal::of(writing, request)?, request.input);
    let last: Day = input.required("last_day")?;
    let mut lines: Vec<_> =
        deal.lines.iter().filter(|line| !line.is_over(last.plus(1))).cloned().collect();
    if input.given("products").is_some() {
        let codes = input.list("products");
        ensure(!codes.is_empty(), "products", "choose at least one")?;
        for code in &codes {
            let runs_on = lines.iter().any(|line| line.product.as_str() == *code);
            ensure(runs_on, "products", format!("{} does not run past {last}", quoted(code)))?;
        }
        lines.retain(|line| codes.contains(&line.product.as_str()));
    }
    ensure(!lines.is_empty(), "last_day", "nothing runs past that day")?;
    let mut notes = Vec::new();
    for line in &mut lines {
        line.terminated_on = Some(last);
        let remark = match (input.flag("refund"), unused(line, last)) {
            (true, Some(refund)) => {
                line.refund = Some(refund);
                continue;
            }
            (true, None) if line.price.is_some() => {
                "has no end, so no part of it is unused; enter any refund yourself"
            }
            _ if line.refund.is_some() => "keeps the refund that it had; check it",
            _ if line.price.is_some() && last < line.period.start() => {
                "never starts, but its whole price counts as earned unless it is refunded"
            }
            _ => continue,
        };
        notes.push(format!("{} in term {} {remark}.", line.product, line.term));
    }
    notes.extend(lines.iter().filter_map(note_on_kept));
    let message = format!("Terminated {} after {last}.", counted(lines.len(), "term line"));
    accepted(writing.put(lines)?)?;
    Ok(Done { notes, ..deal.done(message) })
}

/// The price less what is earned through `last`, if the line has a price and an end.
fn unused(line: &TermLine, last: Day) -> Option<Money> {
    let price = line.price?;
    Money::from_minor(price.minor() - line.period.earned(price, last)?.minor(), price.currency())
        .ok()
}
