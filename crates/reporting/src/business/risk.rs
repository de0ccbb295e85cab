//! Coming renewals, ranked by falling use and cost per use.

use std::cmp::Reverse;

use foldhash::HashMap;
use sitepass_domain::{Money, Month, TermKind};
use sitepass_persistence::Reading;

use super::Facet::{self, BusinessUnit, CustomerType, Region, SalesRep};
use super::Holds::{Count, Day, Decimal, Percent, Text};
use super::books::{Books, Item};
use super::renewal::{Ending, RATES, with_endings};
use super::sale::Sale;
use super::table::{Maybe, Run};
use super::usage::{Requests, requests};
use super::{Chart, Table};
use crate::Error;
use crate::cost::per_use;

pub(super) const COMING: Table = Table {
    name: "coming",
    title: "Coming",
    about: "Paid lines that end in these months and can still be renewed, the most at risk first.",
    columns: &[
        Text.shown("agreement_id"),
        Text.detail("term"),
        Text.shown("payer_name"),
        Text.shown("product"),
        Day.shown("ends_on"),
        Text.shown("currency"),
        Decimal.shown("value"),
        Percent.shown("change_in_use"),
        Decimal.shown("cost_per_use"),
        Count.shown("risk"),
        Count.detail("recent_requests"),
        Count.detail("earlier_requests"),
        Decimal.detail("usual_cost_per_use"),
        Text.detail("payer_id"),
        Text.detail("customer_type"),
        Text.detail("region"),
        Text.detail("business_unit"),
        Text.detail("sales_rep"),
    ],
    groupings: &[],
    down: None,
    looks_ahead: true,
    fill: coming,
    ..RATES
};

/// How one sale is used.
struct Use {
    /// Requests in the last three whole months.
    recent: u64,
    /// In the same months a year before or, if those had none, in the three before.
    earlier: u64,
    /// What it earned in the last twelve whole months, and its requests in those that it earned in.
    cost: Option<(Money, u64)>,
}

impl Use {
    fn of(sale: &Sale<'_>, requests: &Requests, last: Month) -> Self {
        let sum =
            |months: std::ops::Range<usize>| requests.on_agreement[months].iter().sum::<u64>();
        let first = sale.start().month().max(last.plus(-11));
        let charges = sale.parts.iter().filter_map(|it| it.line.charge());
        let earned = charges.map(|it| {
            it.earned_through(last.last_day()) - it.earned_through(first.plus(-1).last_day())
        });
        let earned = earned.fold(0, i64::saturating_add);
        let cost = sale
            .main()
            .line
            .price
            .and_then(|price| Money::from_minor(earned, price.currency()).ok());
        Self {
            recent: sum(0..3),
            earlier: Some(sum(12..15)).filter(|&count| count > 0).unwrap_or(sum(3..6)),
            cost: cost
                .filter(|it| it.minor() > 0)
                .map(|cost| (cost, requests.paid_for[..first.through(last).len()].iter().sum())),
        }
    }

    /// In whole per cent.
    fn change(&self) -> Option<i64> {
        (self.earlier > 0)
            .then(|| (100.0 * self.recent as f64 / self.earlier as f64).round() as i64 - 100)
    }

    fn cost_per_use(&self) -> Option<Money> {
        self.cost.and_then(|(cost, requests)| per_use(cost, requests))
    }

    /// From 0 to 100: up to half for the fall in use, and up to half for a cost per use that is
    /// above the `usual`, in full at three times that. What is paid for and never used has 100.
    fn risk(&self, usual: Option<Money>) -> i64 {
        if self.cost.is_some_and(|(_, requests)| requests == 0) {
            return 100;
        }
        let dearness = self
            .cost_per_use()
            .zip(usual)
            .map_or(0, |(own, usual)| 25 * (own.minor() - usual.minor()) / usual.minor().max(1));
        (-self.change().unwrap_or(0)).max(0) / 2 + dearness.clamp(0, 50)
    }
}

/// The middle one of `sorted`, or the mean of the middle two, rounded half up.
fn median(sorted: &[Money]) -> Option<Money> {
    let (lower, upper) =
        (sorted.get(sorted.len().checked_sub(1)? / 2)?, sorted.get(sorted.len() / 2)?);
    Money::from_minor((lower.minor() + upper.minor() + 1) / 2, lower.currency()).ok()
}

fn coming(reading: &mut Reading<'_>, books: &Books, run: &mut Run<'_>) -> Result<(), Error> {
    with_endings(reading, books, run, TermKind::Paid, |reading, run, sites, mut endings| {
        endings.retain(|it| it.pending_until.is_some());
        let last = run.question.today.month().plus(-1);
        let (mut used, mut costs) = (Vec::new(), HashMap::<_, Vec<_>>::default());
        let market = |it: &Ending<'_>| (it.facet(Facet::Product).to_owned(), it.currency());
        let has_usage = reading.first_usage_day()?.is_some();
        let sales = Vec::from_iter(endings.iter().filter(|_| has_usage).map(|it| it.sale));
        let requests = requests(reading, books, sites, &sales, last)?;
        for (at, ending) in endings.iter().enumerate() {
            let own = requests.get(at).map(|requests| Use::of(ending.sale, requests, last));
            costs
                .entry(market(ending))
                .or_default()
                .extend(own.as_ref().and_then(Use::cost_per_use));
            used.push((ending, own));
        }
        costs.values_mut().for_each(|costs| costs.sort_by_key(|it| it.minor()));
        let ranked = used.into_iter().filter(|(it, _)| run.admits(&it.facets)).map(|(it, own)| {
            let usual = median(&costs[&market(it)]);
            (own.as_ref().map(|own| own.risk(usual)), it, own, usual)
        });
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_by_key(|it| Reverse(it.0));
        let points = ranked.iter().take(6).filter_map(|(risk, it, ..)| {
            let Item { buyer, product, .. } = it.sale.main();
            Some((format!("{}: {}", buyer.name, product.name), risk.as_ref()?.to_string()))
        });
        let chart = Chart::ranking("Most at risk, out of 100".into(), points);
        run.findings.charts.extend((!chart.points.is_empty()).then_some(chart));
        run.findings.notes.extend(
            (!has_usage).then(|| "No usage has been counted yet, so risk is not ranked.".into()),
        );
        ranked.into_iter().try_for_each(|(risk, it, own, usual)| {
            let (Item { line, buyer, .. }, own) = (it.sale.main(), own.as_ref());
            let [customer_type, region, unit, rep] =
                [CustomerType, Region, BusinessUnit, SalesRep].map(|facet| it.facet(facet));
            run.add(&[
                &line.agreement,
                &line.term,
                &buyer.name,
                &line.product,
                &it.end,
                &Maybe(it.currency()),
                &it.value(),
                &Maybe(own.and_then(Use::change)),
                &Maybe(own.and_then(Use::cost_per_use)),
                &Maybe(risk),
                &Maybe(own.map(|it| it.recent)),
                &Maybe(own.map(|it| it.earlier)),
                &Maybe(usual),
                &buyer.id,
                &customer_type,
                &region,
                &unit,
                &rep,
            ])
        })
    })
}
