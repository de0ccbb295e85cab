//! The tables of the renewals report that look back.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{Currency, Day, Directory, TermKind};
use sitepass_persistence::Reading;

use super::Facet::{
    self, AggregationCode, Agreement, BusinessUnit, CustomerType, Payer, Product, RecipientType,
    Region, SalesRep,
};
use super::Holds::{self, Count, Decimal, Percent, Text, Word};
use super::books::{Books, Item};
use super::credit::Territories;
use super::sale::{Sale, Sales};
use super::sites::Sites;
use super::table::{Amount, Maybe, Run, percentage, text};
use super::{Chart, Report, Table};
use crate::Error;

pub(super) const RATES: Table = Table {
    report: Report::Renewals,
    name: "rates",
    title: "Rates",
    about: "The share renewed of the paid lines that end in these months, by count and by value.",
    columns: &[
        Word.detail("by"),
        Text.shown("group"),
        Word.shown("measure"),
        Text.shown("currency"),
        Decimal.shown("ended"),
        Decimal.shown("renewed"),
        Decimal.shown("lapsed"),
        Decimal.shown("pending"),
        Percent.shown("rate"),
        Percent.shown("settled_rate"),
    ],
    filters: &[
        Product,
        BusinessUnit,
        CustomerType,
        RecipientType,
        AggregationCode,
        Region,
        SalesRep,
        Facet::Currency,
        Payer,
        Agreement,
    ],
    groupings: &[
        Product,
        CustomerType,
        RecipientType,
        AggregationCode,
        Region,
        BusinessUnit,
        SalesRep,
    ],
    down: Some("lines"),
    looks_ahead: false,
    fill: |reading, books, run| rates(reading, books, run, TermKind::Paid),
};

pub(super) const LINES: Table = Table {
    name: "lines",
    title: "Lines",
    about: "Each paid line that ends in these months, and what became of it.",
    columns: &[
        Text.shown("agreement_id"),
        Text.shown("term"),
        Text.shown("payer_name"),
        Text.shown("product"),
        Holds::Day.shown("ends_on"),
        Text.shown("currency"),
        Decimal.shown("value"),
        Word.shown("outcome"),
        Holds::Day.detail("pending_until"),
        Text.detail("next_agreement_id"),
        Text.detail("next_term"),
        Holds::Day.detail("start"),
        Text.detail("payer_id"),
        Text.detail("customer_type"),
        Text.detail("region"),
        Text.detail("business_unit"),
        Text.detail("sales_rep"),
        Text.detail("recipient_types"),
        Text.detail("aggregation_codes"),
    ],
    filters: &[
        Product,
        BusinessUnit,
        CustomerType,
        RecipientType,
        AggregationCode,
        Region,
        SalesRep,
        Facet::Currency,
        Facet::Outcome,
        Payer,
        Agreement,
    ],
    groupings: &[],
    down: None,
    fill: |reading, books, run| lines(reading, books, run, TermKind::Paid),
    ..RATES
};

pub(super) const TRIALS: Table = Table {
    name: "trials",
    title: "Trials",
    about: "Of the trials that end in these months, how many led to a paid line.",
    columns: &[
        Word.detail("by"),
        Text.shown("group"),
        Count.shown("ended"),
        Count.shown("converted"),
        Count.shown("lapsed"),
        Count.shown("pending"),
        Percent.shown("rate"),
        Percent.shown("settled_rate"),
    ],
    filters: &[
        Product,
        BusinessUnit,
        CustomerType,
        RecipientType,
        AggregationCode,
        Region,
        SalesRep,
        Payer,
        Agreement,
    ],
    down: Some("trial-lines"),
    fill: |reading, books, run| rates(reading, books, run, TermKind::Trial),
    ..RATES
};

pub(super) const TRIAL_LINES: Table = Table {
    name: "trial-lines",
    title: "Trial lines",
    about: "Each trial that ends in these months, and what became of it.",
    fill: |reading, books, run| lines(reading, books, run, TermKind::Trial),
    ..LINES
};

/// A sale that ends in the report's months.
pub(super) struct Ending<'a> {
    pub(super) sale: &'a Sale<'a>,
    pub(super) end: Day,
    pub(super) successor: Option<&'a Sale<'a>>,
    /// The last day on which a successor may start, unless it has one or that day is past.
    pub(super) pending_until: Option<Day>,
    /// It has at least one value for each, which may be blank.
    pub(super) facets: Vec<(Facet, &'a str)>,
}

impl<'a> Ending<'a> {
    pub(super) fn facet(&self, wanted: Facet) -> &'a str {
        self.values(wanted).next().unwrap_or_default()
    }

    fn values(&self, wanted: Facet) -> impl Iterator<Item = &'a str> {
        self.facets.iter().filter(move |it| it.0 == wanted).map(|it| it.1)
    }

    pub(super) fn currency(&self) -> Option<Currency> {
        self.sale.main().line.price.map(|price| price.currency())
    }

    pub(super) fn value(&self) -> Maybe<Amount> {
        Maybe(self.currency().map(|currency| Amount(currency, self.sale.value())))
    }
}

/// Works on the sales of one kind that end in the report's months, in the order of their ends.
pub(super) fn with_endings(
    reading: &mut Reading<'_>,
    books: &Books,
    run: &mut Run<'_>,
    kind: TermKind,
    work: impl FnOnce(&mut Reading<'_>, &mut Run<'_>, &Sites, Vec<Ending<'_>>) -> Result<(), Error>,
) -> Result<(), Error> {
    let question = run.question;
    let (sales, territories) =
        (Sales::of(reading, books, question.settings.renewal_days)?, Territories::read(reading)?);
    let directory = Directory::new(books.customers.values(), &sales.sites.relationships);
    let endings =
        sales.all.iter().filter(|sale| sale.kind() == kind && !sale.is_void()).filter_map(|sale| {
            let end = sale.end.filter(|end| question.covers(end.month()))?;
            let (item @ Item { line, buyer, product, .. }, successor) =
                (sale.main(), sales.successor(sale));
            let pending_until = Some(sales.last_chance(end))
                .filter(|&last| successor.is_none() && question.today <= last);
            let outcome = match (successor, pending_until) {
                (Some(_), _) if kind == TermKind::Trial => "converted",
                (Some(_), _) => "renewed",
                (None, Some(_)) => "pending",
                (None, None) => "lapsed",
            };
            let mut facets = vec![
                (Product, product.code.as_str()),
                (BusinessUnit, text(product.business_unit.as_ref())),
                (CustomerType, text(*directory.types(&buyer.id).on(end))),
                (Region, text(buyer.region.as_ref())),
                (SalesRep, text(territories.resolve(item.assigned_to(), end).0)),
                (Facet::Currency, line.price.map_or("", |price| price.currency().code())),
                (Facet::Outcome, outcome),
                (Payer, buyer.id.as_str()),
                (Agreement, line.agreement.as_str()),
            ];
            facets.extend(of_recipients(books, &directory, &sales.sites, sale, end));
            Some(Ending { sale, end, successor, pending_until, facets })
        });
    let mut endings: Vec<_> = endings.collect();
    endings.sort_by_key(|it| it.end);
    work(reading, run, &sales.sites, endings)
}

/// Each type and code that a site had on its last day with `sale`, which ends on `end`. Blank stands
/// for a site without one, and for a sale without a site.
fn of_recipients<'a>(
    books: &Books,
    directory: &Directory<'a>,
    sites: &Sites,
    sale: &Sale<'_>,
    end: Day,
) -> BTreeSet<(Facet, &'a str)> {
    let mut facets = BTreeSet::new();
    for (site, day) in
        sites.served(&sale.parts, end).into_iter().filter(|it| books.is_counted(it.0))
    {
        let codes: &[_] = directory.codes(site).on(day);
        facets.insert((RecipientType, text(*directory.types(site).on(day))));
        facets.extend(codes.iter().map(|code| (AggregationCode, code.as_str())));
        facets.extend(codes.is_empty().then_some((AggregationCode, "")));
    }
    if facets.is_empty() { [(RecipientType, ""), (AggregationCode, "")].into() } else { facets }
}

/// Those that were taken up, that lapsed, and that are pending.
#[derive(Default, Clone, Copy)]
struct Tally([i128; 3]);

impl Tally {
    fn add(&mut self, ending: &Ending<'_>, weight: i128) {
        self.0[if ending.successor.is_some() {
            0
        } else {
            1 + usize::from(ending.pending_until.is_some())
        }] += weight;
    }

    fn figures(self) -> [i128; 4] {
        let [taken, lapsed, pending] = self.0;
        [taken + lapsed + pending, taken, lapsed, pending]
    }

    /// Of all, and of those that are not pending.
    fn rates(self) -> [String; 2] {
        let [all, taken, lapsed, _] = self.figures();
        [percentage(taken, all), percentage(taken, taken + lapsed)]
    }
}

/// One group's count, and its value in each currency.
#[derive(Default)]
struct Group(Tally, BTreeMap<&'static str, (Currency, Tally)>);

impl Group {
    fn add(&mut self, ending: &Ending<'_>) {
        self.0.add(ending, 1);
        if let Some(currency) = ending.currency() {
            self.1
                .entry(currency.code())
                .or_insert((currency, Tally::default()))
                .1
                .add(ending, ending.sale.value());
        }
    }
}

/// Drops those that the filters leave out, and draws how many of the rest end in each month.
fn admit(run: &mut Run<'_>, endings: &mut Vec<Ending<'_>>, kind: TermKind) {
    endings.retain(|it| run.admits(&it.facets));
    let mut months = BTreeMap::<_, usize>::new();
    endings.iter().for_each(|it| *months.entry(it.end.month()).or_default() += 1);
    let title = if kind == TermKind::Trial {
        "Trials that end in each month"
    } else {
        "Lines that end in each month"
    };
    let chart = Chart::by_month(title.into(), run.question, |month| {
        months.get(&month).unwrap_or(&0).to_string()
    });
    run.findings.charts.extend((!endings.is_empty()).then_some(chart));
}

fn rates(
    reading: &mut Reading<'_>,
    books: &Books,
    run: &mut Run<'_>,
    kind: TermKind,
) -> Result<(), Error> {
    with_endings(reading, books, run, kind, |_, run, _, mut endings| {
        admit(run, &mut endings, kind);
        let (by, mut all, mut groups) =
            (run.question.by.unwrap_or(Product), Group::default(), BTreeMap::<_, Group>::new());
        let mut is_overlapping = false;
        for ending in &endings {
            all.add(ending);
            for (at, name) in ending.values(by).filter(|it| run.question.allows(by, it)).enumerate()
            {
                groups.entry(name).or_default().add(ending);
                is_overlapping |= at > 0;
            }
        }
        run.findings.notes.extend(is_overlapping.then(|| {
            "A line counts whole in the group of each of its recipients, so the groups add up to more than all.".into()
        }));
        let whole = (!endings.is_empty()).then_some(("all", "", &all));
        for (by, name, Group(count, values)) in
            whole.into_iter().chain(groups.iter().map(|(name, group)| (by.as_str(), *name, group)))
        {
            let ([a, b, c, d], [rate, settled]) = (count.figures(), count.rates());
            if kind == TermKind::Trial {
                run.add(&[&by, &name, &a, &b, &c, &d, &rate, &settled])?;
                continue;
            }
            run.add(&[&by, &name, &"count", &"", &a, &b, &c, &d, &rate, &settled])?;
            for &(currency, value) in values.values() {
                let ([a, b, c, d], [rate, settled]) =
                    (value.figures().map(|minor| Amount(currency, minor)), value.rates());
                run.add(&[&by, &name, &"value", &currency, &a, &b, &c, &d, &rate, &settled])?;
            }
        }
        let mut largest = Vec::from_iter(&groups);
        largest.sort_by_key(|(_, group)| Reverse(group.0.figures()[0]));
        let points = largest.into_iter().map(|(name, group)| {
            let [rate, _] = group.0.rates();
            (if name.is_empty() { "None" } else { name }.into(), rate)
        });
        let title = if kind == TermKind::Trial { "Converted" } else { "Renewed, by count" };
        let chart = Chart { is_in_percent: true, ..Chart::ranking(title.into(), points) };
        run.findings.charts.splice(0..0, (!endings.is_empty()).then_some(chart));
        Ok(())
    })
}

fn lines(
    reading: &mut Reading<'_>,
    books: &Books,
    run: &mut Run<'_>,
    kind: TermKind,
) -> Result<(), Error> {
    with_endings(reading, books, run, kind, |_, run, _, mut endings| {
        admit(run, &mut endings, kind);
        endings.iter().try_for_each(|it| {
            let (Item { line, buyer, .. }, next) =
                (it.sale.main(), it.successor.map(|next| next.main().line));
            let [outcome, customer_type, region, unit, rep] =
                [Facet::Outcome, CustomerType, Region, BusinessUnit, SalesRep]
                    .map(|facet| it.facet(facet));
            let [types, codes] = [RecipientType, AggregationCode].map(|facet| {
                Vec::from_iter(it.values(facet).filter(|it| !it.is_empty())).join("|")
            });
            run.add(&[
                &line.agreement,
                &line.term,
                &buyer.name,
                &line.product,
                &it.end,
                &Maybe(it.currency()),
                &it.value(),
                &outcome,
                &Maybe(it.pending_until),
                &Maybe(next.map(|it| &it.agreement)),
                &Maybe(next.map(|it| &it.term)),
                &it.sale.start(),
                &buyer.id,
                &customer_type,
                &region,
                &unit,
                &rep,
                &types,
                &codes,
            ])
        })
    })
}
