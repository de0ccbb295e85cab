//! The tables of the commissions report.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use sitepass_domain::{Basis, CommissionEntry, Credit, Currency, Percent};
use sitepass_persistence::Reading;

use super::Facet::{self, Agreement, BusinessUnit, Payer, Product, SalesRep, Status, Territory};
use super::Holds::{self, Day, Decimal, Flag, Text, Word};
use super::books::Books;
use super::statement::Statement;
use super::table::{Amount, Maybe, Run, commonest, text};
use super::{Chart, Report, Table};
use crate::Error;

pub(super) const TOTALS: Table = Table {
    report: Report::Commissions,
    name: "totals",
    title: "Totals",
    about: "Sales in these months, less refunds, with what is earned on them and what is under review.",
    columns: &[
        Word.detail("by"),
        Text.shown("group"),
        Text.shown("currency"),
        Decimal.shown("new"),
        Decimal.shown("renewed"),
        Decimal.shown("refunded"),
        Decimal.shown("credited"),
        Decimal.shown("under_review"),
        Decimal.shown("commission"),
        Decimal.shown("left_review"),
    ],
    filters: &[SalesRep, Territory, BusinessUnit, Product, Facet::Currency, Payer, Agreement],
    groupings: &[SalesRep, Territory, BusinessUnit, Product],
    down: Some("lines"),
    looks_ahead: false,
    fill: totals,
};

pub(super) const LINES: Table = Table {
    name: "lines",
    title: "Lines",
    about: "Each sale and refund in these months, and who is credited with it.",
    columns: &[
        Text.shown("agreement_id"),
        Text.shown("term"),
        Text.shown("product"),
        Holds::Month.shown("month"),
        Text.shown("sales_rep"),
        Word.shown("basis"),
        Text.shown("currency"),
        Decimal.shown("amount"),
        Holds::Percent.shown("rate"),
        Decimal.shown("commission"),
        Word.detail("status"),
        Word.detail("event"),
        Flag.detail("adjustment"),
        Text.detail("territory"),
        Text.detail("business_unit"),
        Text.detail("payer_id"),
    ],
    filters: &[
        SalesRep,
        Territory,
        BusinessUnit,
        Product,
        Facet::Currency,
        Status,
        Payer,
        Agreement,
    ],
    groupings: &[],
    down: None,
    fill: lines,
    ..TOTALS
};

pub(super) const REVIEW: Table = Table {
    name: "review",
    title: "Review",
    about: "Lines that were sold or adjusted in these months, and cannot be credited until something is settled.",
    columns: &[
        Text.shown("agreement_id"),
        Text.shown("term"),
        Text.shown("product"),
        Day.shown("booked_on"),
        Word.shown("reason"),
        Text.shown("sales_rep"),
        Text.shown("business_units"),
        Text.shown("currency"),
        Decimal.shown("price"),
        Decimal.detail("refund"),
        Holds::Percent.detail("share"),
        Text.detail("payer_id"),
    ],
    filters: TOTALS.filters,
    fill: review,
    ..LINES
};

fn facets<'a>(
    [agreement, _, product]: [&'a str; 3],
    payer: &'a str,
    currency: Option<Currency>,
    credit: &'a Credit,
) -> [(Facet, &'a str); 8] {
    [
        (SalesRep, text(credit.sales_rep.as_ref())),
        (Territory, text(credit.territory.as_ref())),
        (BusinessUnit, text(credit.business_unit.as_ref())),
        (Product, product),
        (Facet::Currency, currency.map_or("", Currency::code)),
        (Status, status(credit)),
        (Payer, payer),
        (Agreement, agreement),
    ]
}

fn facets_of(entry: &CommissionEntry) -> [(Facet, &str); 8] {
    facets(entry.line.parts(), entry.payer.as_str(), Some(entry.currency), &entry.credit)
}

fn status(credit: &Credit) -> &'static str {
    if credit.basis.is_settled() { "credited" } else { "under_review" }
}

/// The entries that are asked for, with the currency of their chart by month.
fn entries(
    statement: &Statement<'_>,
    run: &mut Run<'_>,
) -> (Vec<CommissionEntry>, Option<Currency>) {
    let question = run.question;
    let entries = statement.entries(|it| question.covers(it.month) && run.admits(&facets_of(it)));
    let currency = commonest(entries.iter().map(|it| (it.currency, 1)));
    if let Some(currency) = currency {
        let mut months = BTreeMap::<_, i128>::new();
        for entry in entries.iter().filter(|it| it.currency == currency) {
            *months.entry(entry.month).or_default() += i128::from(entry.commission);
        }
        let figure = |month| currency.amount(months.get(&month).copied().unwrap_or(0));
        run.findings.charts.push(Chart::by_month(
            format!("Commission, {currency}"),
            question,
            figure,
        ));
    }
    (entries, currency)
}

/// What each line has under review with each holder, over all of `entries`, with one of those
/// entries. It is negative if they take away what an earlier month put there.
fn net_under_review(entries: &[CommissionEntry]) -> Vec<(&CommissionEntry, i128)> {
    let mut nets = HashMap::default();
    for entry in entries.iter().filter(|it| !it.credit.basis.is_settled()) {
        let key = (&entry.line, entry.credit.holder(), entry.currency);
        nets.entry(key).or_insert((entry, 0)).1 += i128::from(entry.amount);
    }
    nets.into_values().collect()
}

/// What to say if closed months have lines under review that no longer wait.
fn note_of_settled(statement: &Statement<'_>, nets: &[(&CommissionEntry, i128)]) -> Option<String> {
    let mut settled: HashSet<_> =
        nets.iter().filter(|(_, net)| *net > 0).map(|(entry, _)| entry.line.parts()).collect();
    for part in statement.lines().filter(|it| it.waiting().next().is_some()) {
        settled.remove(&part.item.line.parts());
    }
    (!settled.is_empty()).then(|| {
        format!(
            "Closed months stay as they were. Of the lines that they have under review, {} no longer \
             wait{}; see the months that follow.",
            settled.len(),
            if settled.len() == 1 { "s" } else { "" }
        )
    })
}

fn totals(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let statement = Statement::read(reading, books, &run.question.settings)?;
    let ((entries, charted), by) = (entries(&statement, run), run.question.by.unwrap_or(SalesRep));
    let nets = net_under_review(&entries);
    if books.is_closed(run.question.to) {
        run.findings.notes.extend(note_of_settled(&statement, &nets));
    }
    let waiting = nets.into_iter().map(|(it, net)| (it, [0, 0, 0, 0, net.max(0), 0, -net.min(0)]));
    let credited = entries.iter().filter(|it| it.credit.basis.is_settled()).map(|entry| {
        let amount = i128::from(entry.amount);
        let figures = match entry.credit.basis {
            _ if entry.is_refund => [0, 0, -amount, amount, 0, entry.commission.into(), 0],
            Basis::New => [amount, 0, 0, amount, 0, entry.commission.into(), 0],
            _ => [0, amount, 0, amount, 0, entry.commission.into(), 0],
        };
        (entry, figures)
    });
    let mut groups = BTreeMap::<_, (Currency, [i128; 7])>::new();
    for (entry, figures) in credited.chain(waiting) {
        let name = facets_of(entry).into_iter().find(|it| it.0 == by).map(|it| it.1);
        for name in [None, name] {
            let (_, sums) =
                groups.entry((name, entry.currency.code())).or_insert((entry.currency, [0; 7]));
            sums.iter_mut().zip(figures).for_each(|(sum, figure)| *sum += figure);
        }
    }
    if let Some(currency) = charted {
        let named = groups.iter().filter(|(_, (it, sums))| *it == currency && sums[5] != 0);
        let mut largest = Vec::from_iter(
            named.filter_map(|((name, _), (_, sums))| Some((Reverse(sums[5]), (*name)?))),
        );
        largest.sort_unstable();
        let points = largest.into_iter().map(|(sum, name)| {
            (if name.is_empty() { "None" } else { name }.into(), currency.amount(sum.0))
        });
        run.findings
            .charts
            .insert(0, Chart::ranking(format!("Commission in all, {currency}"), points));
    }
    groups.into_iter().try_for_each(|((name, _), (currency, sums))| {
        let [a, b, c, d, e, f, g] = sums.map(|minor| Amount(currency, minor));
        run.add(&[
            &name.map_or("all", |_| by.as_str()),
            &Maybe(name),
            &currency,
            &a,
            &b,
            &c,
            &d,
            &e,
            &f,
            &g,
        ])
    })
}

fn lines(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let statement = Statement::read(reading, books, &run.question.settings)?;
    entries(&statement, run).0.iter().try_for_each(|it| {
        let (credit, amount) = (&it.credit, |minor: i64| Amount(it.currency, minor.into()));
        run.add(&[
            &it.line.agreement,
            &it.line.term,
            &it.line.product,
            &it.month,
            &text(credit.sales_rep.as_ref()),
            &credit.basis,
            &it.currency,
            &amount(it.amount),
            &Maybe(credit.rate.map(Percent::number)),
            &Maybe(credit.rate.map(|_| amount(it.commission))),
            &status(credit),
            &if it.is_refund { "refund" } else { "sale" },
            &it.is_adjustment,
            &text(credit.territory.as_ref()),
            &text(credit.business_unit.as_ref()),
            &it.payer,
        ])
    })
}

fn review(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    let (question, mut earlier_months) = (run.question, Vec::new());
    let statement = Statement::read(reading, books, &question.settings)?;
    // A line of a closed month comes back under review as an adjustment in a later one.
    let is_back = |it: &CommissionEntry| {
        it.is_adjustment
            && it.amount > 0
            && question.covers(it.month)
            && !it.credit.basis.is_settled()
    };
    let back = if books.is_closed(question.from.plus(-1)) {
        statement.entries(is_back)
    } else {
        Vec::new()
    };
    let back: HashSet<_> = back.iter().map(|it| it.line.parts()).collect();
    let mut waiting = Vec::new();
    for part in statement.lines() {
        let (item, line, month) = (part.item, part.item.line, part.item.line.booked_on().month());
        for (share, credit) in part.waiting() {
            if month < question.from && !back.contains(&line.parts()) {
                earlier_months.push(month);
            } else if month <= question.to
                && run.admits(&facets(
                    line.parts(),
                    item.agreement.payer.as_str(),
                    line.currency,
                    credit,
                ))
            {
                let units = match &credit.business_unit {
                    Some(unit) => unit.to_string(),
                    None => {
                        Vec::from_iter(part.units.iter().flatten().map(|it| it.as_str())).join("|")
                    }
                };
                waiting.push((item, *share, units, credit.clone()));
            }
        }
    }
    let earlier = earlier_months.iter().min().map(|first| {
        format!("Earlier months, from {first} on, have {} more to review.", earlier_months.len())
    });
    run.findings.notes.extend(earlier);
    waiting.sort_by_key(|(item, ..)| item.line.booked_on());
    let mut reasons = BTreeMap::<_, usize>::new();
    waiting.iter().for_each(|(.., credit)| *reasons.entry(credit.basis).or_default() += 1);
    let points =
        reasons.into_iter().map(|(basis, count)| (basis.in_words().into(), count.to_string()));
    run.findings
        .charts
        .extend((!waiting.is_empty()).then(|| Chart::ranking("Lines by reason".into(), points)));
    waiting.into_iter().try_for_each(|(item, share, units, credit)| {
        let line = item.line;
        run.add(&[
            &line.agreement,
            &line.term,
            &line.product,
            &line.booked_on(),
            &credit.basis,
            &text(credit.sales_rep.as_ref()),
            &units,
            &Maybe(line.currency),
            &Maybe(line.price),
            &Maybe(line.refund),
            &share.number(),
            &item.agreement.payer,
        ])
    })
}
