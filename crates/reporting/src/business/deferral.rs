//! The tables of the deferrals report.

use std::collections::BTreeMap;

use foldhash::HashMap;
use sitepass_domain::{Currency, Month, TermKind};
use sitepass_persistence::Reading;

use super::Facet::{self, Agreement, BusinessUnit, Payer, Product};
use super::Holds::{self, Day, Decimal, Flag, Text};
use super::books::Books;
use super::ledger::{Ledger, Movement, closed_lines};
use super::table::{Amount, Maybe, Run, commonest, text};
use super::{Chart, Column, Report, Table};
use crate::Error;

pub(super) const MONTHS: Table = Table {
    report: Report::Deferrals,
    name: "months",
    title: "By month",
    about: "Deferred revenue at the start and end of each month, and what moved it.",
    columns: ROLLED.split_at(2).1,
    filters: &[Product, BusinessUnit, Facet::Currency, Payer, Agreement],
    groupings: &[],
    down: Some("roll-forward"),
    looks_ahead: false,
    fill: roll_forward,
};

pub(super) const ROLL_FORWARD: Table = Table {
    name: "roll-forward",
    title: "Roll-forward",
    about: "Deferred revenue in each month, by product or business unit, and by currency.",
    columns: ROLLED,
    groupings: &[Product, BusinessUnit],
    down: Some("schedule"),
    ..MONTHS
};

const ROLLED: &[Column] = &[
    Text.shown("product"),
    Text.shown("business_unit"),
    Holds::Month.shown("month"),
    Text.shown("currency"),
    Decimal.shown("opening"),
    Decimal.shown("booked"),
    Decimal.shown("recognized"),
    Decimal.shown("refunded"),
    Decimal.shown("closing"),
    Decimal.detail("booked_adjustment"),
    Decimal.detail("recognized_adjustment"),
    Decimal.detail("refunded_adjustment"),
];

pub(super) const SCHEDULE: Table = Table {
    name: "schedule",
    title: "Schedule",
    about: "What each paid line earns in each month, and what it has left to earn.",
    columns: &[
        Text.shown("agreement_id"),
        Text.shown("term"),
        Text.shown("product"),
        Holds::Month.shown("month"),
        Text.shown("currency"),
        Decimal.shown("recognized"),
        Decimal.shown("deferred"),
        Decimal.shown("booked"),
        Decimal.shown("refunded"),
        Decimal.detail("opening"),
        Decimal.detail("booked_adjustment"),
        Decimal.detail("recognized_adjustment"),
        Decimal.detail("refunded_adjustment"),
        Text.detail("business_unit"),
        Text.detail("payer_id"),
        Day.detail("start"),
        Day.detail("end"),
        Decimal.detail("price"),
    ],
    down: None,
    fill: schedule,
    ..MONTHS
};

pub(super) const JOURNAL: Table = Table {
    name: "journal",
    title: "Journal",
    about: "Each month's movements as debits and credits, to post to a ledger.",
    columns: &[
        Day.shown("date"),
        Text.detail("entry"),
        Text.shown("product"),
        Holds::Word.shown("event"),
        Text.shown("account"),
        Text.shown("currency"),
        Decimal.shown("debit"),
        Decimal.shown("credit"),
        Flag.detail("adjustment"),
        Text.detail("business_unit"),
        Holds::Month.detail("month"),
    ],
    down: Some("schedule"),
    fill: journal,
    ..MONTHS
};

/// Opening, booked, recognised, refunded and closing, and then the three adjustments.
type Sums = [i128; 8];
/// A month, a currency's code, a business unit and a product.
type Group = (Month, &'static str, String, String);

/// Passes each movement that is asked for to `take`, and draws the charts of them all.
fn each(
    reading: &mut Reading<'_>,
    books: &Books,
    run: &mut Run<'_>,
    mut take: impl FnMut(&mut Run<'_>, &Movement<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let (question, closed) = (run.question, closed_lines(reading, books)?);
    let mut totals = HashMap::<_, (usize, [i128; 2])>::default();
    let mut last = None;
    Ledger::new(books, &closed).each((question.from, question.to), |it| {
        let ([agreement, _, product], currency) = (it.line, it.version.currency());
        let facets = [
            (Product, product),
            (BusinessUnit, text(it.version.unit)),
            (Facet::Currency, currency.code()),
            (Payer, it.version.payer.as_str()),
            (Agreement, agreement),
        ];
        // A line's months come together, and its facets are alike in nearly all of them.
        let is_admitted = last
            .filter(|(seen, _)| *seen == facets)
            .map_or_else(|| run.admits(&facets), |(_, is)| is);
        last = Some((facets, is_admitted));
        if !is_admitted {
            return Ok(());
        }
        let (count, [recognized, deferred]) = totals.entry((currency, it.month)).or_default();
        *count += 1;
        *recognized += i128::from(it.figures[1]);
        *deferred += i128::from(it.closing());
        take(run, it)
    })?;
    if let Some(currency) = commonest(totals.iter().map(|(key, total)| (key.0, total.0))) {
        for (at, title) in ["Recognised", "Deferred at month end"].into_iter().enumerate() {
            let figure =
                |month| currency.amount(totals.get(&(currency, month)).map_or(0, |it| it.1[at]));
            run.findings.charts.push(Chart::by_month(
                format!("{title}, {currency}"),
                question,
                figure,
            ));
        }
    }
    let unpriced = books.items().map(|it| it.line).filter(|line| {
        let is_within = line.period.start().month() <= question.to
            && line.period.end().is_none_or(|end| end.month() >= question.from);
        is_within && line.kind == TermKind::Paid && line.price.is_none() && !line.unallotted
    });
    run.findings.notes.extend(match unpriced.count() {
        0 => None,
        1 => Some("One paid line in these months has no price, so it is left out.".into()),
        count => {
            Some(format!("{count} paid lines in these months have no price, so they are left out."))
        }
    });
    Ok(())
}

fn schedule(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    each(reading, books, run, |run, it| {
        let (currency, charge, [agreement, term, product]) =
            (it.version.currency(), it.version.charge, it.line);
        let amount = |minor: i64| Amount(currency, minor.into());
        let ([booked, recognized, refunded], [a, b, c]) =
            (it.figures.map(amount), it.adjustments.map(amount));
        run.add(&[
            &agreement,
            &term,
            &product,
            &it.month,
            &currency,
            &recognized,
            &amount(it.closing()),
            &booked,
            &refunded,
            &amount(it.opening),
            &a,
            &b,
            &c,
            &text(it.version.unit),
            it.version.payer,
            &charge.period.start(),
            &Maybe(charge.period.end()),
            &charge.price,
        ])
    })
}

/// The sums of the groups that have any, in order.
fn sums(
    reading: &mut Reading<'_>,
    books: &Books,
    run: &mut Run<'_>,
    by: Option<Facet>,
) -> Result<BTreeMap<Group, (Currency, Sums)>, Error> {
    let (mut groups, mut key) =
        (HashMap::<Group, _>::default(), (run.question.from, "", String::new(), String::new()));
    each(reading, books, run, |_, it| {
        let currency = it.version.currency();
        (key.0, key.1) = (it.month, currency.code());
        text(by.and(it.version.unit)).clone_into(&mut key.2);
        (if by == Some(Product) { it.line[2] } else { "" }).clone_into(&mut key.3);
        let (_, sums) = match groups.get_mut(&key) {
            Some(group) => group,
            None => groups.entry(key.clone()).or_insert((currency, [0; 8])),
        };
        let all =
            [it.opening].into_iter().chain(it.figures).chain([it.closing()]).chain(it.adjustments);
        sums.iter_mut().zip(all).for_each(|(sum, minor)| *sum += i128::from(minor));
        Ok(())
    })?;
    Ok(groups.into_iter().filter(|(_, (_, sums))| *sums != [0; 8]).collect())
}

fn roll_forward(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let by = run.question.by;
    let mut groups = Vec::from_iter(sums(reading, books, run, by)?);
    groups.sort_by_key(|((_, currency, ..), _)| *currency);
    for ((month, _, unit, product), (currency, sums)) in groups {
        let [a, b, c, d, e, f, g, h] = sums.map(|minor| Amount(currency, minor));
        let cells: [&dyn std::fmt::Display; 12] =
            [&product, &unit, &month, &currency, &a, &b, &c, &d, &e, &f, &g, &h];
        run.add(&cells[if by.is_some() { 0 } else { 2 }..])?;
    }
    Ok(())
}

fn journal(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let settings = &run.question.settings;
    let (receivable, deferred) = (&settings.receivable_account, &settings.deferred_account);
    let events = [
        ("booked", receivable, deferred),
        ("recognized", deferred, &settings.revenue_account),
        ("refunded", deferred, receivable),
    ];
    for ((month, _, unit, product), (currency, sums)) in sums(reading, books, run, Some(Product))? {
        for (at, (event, debited, credited)) in events.into_iter().enumerate() {
            for (minor, is_adjustment) in
                [(sums[1 + at] - sums[5 + at], false), (sums[5 + at], true)]
            {
                if minor == 0 {
                    continue;
                }
                let parts = [
                    &*month.to_string(),
                    &unit,
                    &product,
                    currency.code(),
                    event,
                    if is_adjustment { "adjustment" } else { "" },
                ];
                let entry =
                    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("|");
                let amount = &*currency.amount(minor.abs());
                let (debited, credited) =
                    if minor < 0 { (credited, debited) } else { (debited, credited) };
                for (account, debit, credit) in [(debited, amount, ""), (credited, "", amount)] {
                    run.add(&[
                        &month.last_day(),
                        &entry,
                        &product,
                        &event,
                        account,
                        &currency,
                        &debit,
                        &credit,
                        &is_adjustment,
                        &unit,
                        &month,
                    ])?;
                }
            }
        }
    }
    Ok(())
}
