//! What each owner holds: one row for each unbroken stretch of each term line that it receives.

use std::hash::Hash;

use crate::{Content, HeldLine, Holdings, NONE, Span, Tables, TermRow, Window};
use foldhash::{HashMap, HashMapExt};
use sitepass_domain::{
    AccessDays, Agreement, Customer, Day, DayRange, DaySet, Estate, TermLine, TermName,
};

use super::CompileError;
use super::content::Catalogue;
use super::{Products, ROW_LIMIT, add_text, dangling};

/// An agreement, with one of its terms or `None` for all, and the days.
type Receipt<'a> = (&'a str, Option<&'a str>, DayRange);

/// An owner's holdings, and where their terms start.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub(super) all: [u32; 2],
    /// The same, less those that are limited to some content.
    pub(super) plain: [u32; 2],
}

/// What a site adds to its holdings: flags, and the last day on which it has anything.
type Status = (u32, Option<Day>);

/// One product of one term.
struct Offer<'a> {
    agreement: &'a Agreement,
    line: &'a TermLine,
    term: u32,
    /// The product that visits name for it.
    platform: u32,
    sold: HeldLine,
    /// That of a site which has it on all of its days.
    whole: Window,
}

/// The window in which `line` gives `access`.
fn window_of(agreement: &Agreement, line: &TermLine, access: AccessDays) -> Window {
    let window = access.window(agreement.time_zone);
    // Only the counting of seats tells grace from the rest.
    let end = line.period.end().filter(|_| line.grace_days > 0 && line.seats.is_some());
    let grace_from = end.map(|end| agreement.time_zone.start_of(end.plus(1)));
    let grace = grace_from.map_or(0, |from| window.until.saturating_sub(from));
    let flag = |flag, holds| if holds { flag } else { 0 };
    Window {
        from: window.from,
        until: window.until,
        seats: line.seats.unwrap_or(0),
        flags: flag(Window::AGREEMENT_SUSPENDED, agreement.suspended)
            | flag(Window::TERMINATED, access.is_cut_short)
            | flag(Window::REMOTE, line.remote)
            | Window::grace(grace),
    }
}

/// One row of an owner's holdings.
#[derive(Clone, Copy)]
struct Held {
    platform: u32,
    term: u32,
    window: Window,
    line: HeldLine,
}

impl Offer<'_> {
    /// Adds what it gives by `receipts`, which are of its agreement, to `held`.
    fn give(
        &self,
        receipts: &[Receipt<'_>],
        closed_on: Option<Day>,
        catalogue: &mut Catalogue,
        held: &mut Vec<Held>,
    ) {
        let Self { agreement, line, term, platform, sold, whole } = *self;
        let mut add = |access: AccessDays, window: Window| {
            held.push(Held { platform, term, window, line: sold });
            let Some((last, dates)) = line.kept_after(access) else { return };
            let zone = agreement.time_zone;
            let until = closed_on.map_or(i64::MAX, |day| zone.start_of(day.plus(1)));
            if window.until < until {
                let flags = window.flags & (Window::AGREEMENT_SUSPENDED | Window::REMOTE);
                let window =
                    Window { from: window.until, until, flags: flags | Window::KEPT, ..window };
                let line = catalogue.limited(line, sold.product, zone, (dates, Some(last)));
                held.push(Held { platform, term, window, line });
            }
        };
        let own = receipts.iter().filter(|it| it.1.is_none_or(|name| name == line.term.as_str()));
        if own.clone().any(|it| it.2 == DayRange::ALWAYS) {
            return add(line.access(), whole);
        }
        for access in line.access().among(&own.map(|it| it.2).collect::<DaySet>()) {
            add(access, window_of(agreement, line, access));
        }
    }
}

pub(super) struct Ledger<'a> {
    /// What each agreement offers.
    offered: HashMap<&'a str, Vec<Offer<'a>>>,
    /// What each site receives, sorted.
    received: HashMap<&'a str, Vec<Receipt<'a>>>,
    /// The runs already in the table, which a consortium's sites can all share.
    runs: HashMap<(Vec<Receipt<'a>>, Status), Runs>,
    /// Likewise for each column, which all who bought alike can share.
    bundles: HashMap<Vec<u32>, Span>,
    holdings: HashMap<Holdings, u32>,
    window_runs: HashMap<Vec<u32>, u32>,
    windows: HashMap<Window, u32>,
    catalogue: Catalogue,
}

impl<'a> Ledger<'a> {
    /// Adds the table of terms.
    pub(super) fn new(
        estate: &'a Estate,
        products: &Products<'_>,
        tables: &mut Tables,
    ) -> Result<Self, CompileError> {
        let agreements: HashMap<_, _> = estate.agreements.iter().map(|a| (&a.id, a)).collect();
        let mut lines: Vec<_> = estate.lines.iter().collect();
        lines.sort_unstable_by_key(|line| (&line.agreement, &line.term, &line.product));
        let mut offered: HashMap<_, Vec<_>> = HashMap::new();
        let (mut zones, mut catalogue) = (HashMap::new(), Catalogue::new(estate, products)?);
        for term in lines.chunk_by(|a, b| (&a.agreement, &a.term) == (&b.agreement, &b.term)) {
            let (id, name) = (&term[0].agreement, term[0].term.as_str());
            let agreement = agreements.get(id).ok_or_else(|| dangling("agreement", id))?;
            let zone = agreement.time_zone.name();
            for line in term {
                let code = &line.product;
                let product = *products.get(code).ok_or_else(|| dangling("product", code))?;
                offered.entry(id.as_str()).or_default().push(Offer {
                    agreement,
                    line,
                    term: tables.terms.len() as u32,
                    platform: catalogue.content.platform_of(product).unwrap_or(product),
                    sold: catalogue.in_force(line, product, agreement.time_zone),
                    whole: window_of(agreement, line, line.access()),
                });
            }
            let [agreement, term] = [id.as_str(), name].map(|p| add_text(&mut tables.text, p));
            let time_zone = *zones.entry(zone).or_insert_with(|| add_text(&mut tables.text, zone));
            tables.terms.push(TermRow { agreement, term, time_zone });
        }
        let mut received: HashMap<_, Vec<_>> = HashMap::new();
        for recipient in &estate.recipients {
            let term = recipient.term.as_ref().map(TermName::as_str);
            let receipt = (recipient.agreement.as_str(), term, recipient.days);
            received.entry(recipient.customer.as_str()).or_default().push(receipt);
        }
        received.values_mut().for_each(|receipts| receipts.sort_unstable());
        Ok(Self {
            offered,
            received,
            runs: HashMap::new(),
            bundles: HashMap::new(),
            holdings: HashMap::new(),
            window_runs: HashMap::new(),
            windows: HashMap::new(),
            catalogue,
        })
    }

    pub(super) fn into_content(self) -> Content {
        self.catalogue.content
    }

    pub(super) fn of_site(
        &mut self,
        site: &Customer,
        tables: &mut Tables,
    ) -> Result<Runs, CompileError> {
        let receipts = self.received.get(site.id.as_str()).cloned().unwrap_or_default();
        let flags = if site.suspended { Window::CUSTOMER_SUSPENDED } else { 0 };
        self.run(receipts, (flags, site.closed_on), tables)
    }

    pub(super) fn of_agreement(
        &mut self,
        id: &'a str,
        tables: &mut Tables,
    ) -> Result<Runs, CompileError> {
        self.run(vec![(id, None, DayRange::ALWAYS)], (0, None), tables)
    }

    fn run(
        &mut self,
        receipts: Vec<Receipt<'a>>,
        status: Status,
        tables: &mut Tables,
    ) -> Result<Runs, CompileError> {
        let (key, (flags, closed_on)) = ((receipts, status), status);
        if let Some(&run) = self.runs.get(&key) {
            return Ok(run);
        }
        let mut held = Vec::new();
        for receipts in key.0.chunk_by(|a, b| a.0 == b.0) {
            let offered = self.offered.get(receipts[0].0).into_iter().flatten();
            offered
                .for_each(|offer| offer.give(receipts, closed_on, &mut self.catalogue, &mut held));
        }
        held.sort_unstable_by_key(|it| {
            (it.platform, it.window.is_kept(), it.term, it.line.product, it.window.from)
        });
        let (all, count) = (self.add(&held, flags, tables)?, held.len());
        held.retain(|it| it.line.limit == NONE);
        let plain = if held.len() == count { all } else { self.add(&held, flags, tables)? };
        Ok(*self.runs.entry(key).or_insert(Runs { all, plain }))
    }

    /// Adds one owner's rows to the tables, with its own `flags`.
    fn add(
        &mut self,
        held: &[Held],
        flags: u32,
        tables: &mut Tables,
    ) -> Result<[u32; 2], CompileError> {
        let terms = tables.held_terms.len();
        if terms + held.len() > ROW_LIMIT {
            return Err(CompileError::TooLarge(
                "sites hold over 50 million different term lines in all",
            ));
        }
        tables.held_terms.extend(held.iter().map(|it| it.term));
        let content = &mut self.catalogue.content;
        if !content.is_empty() {
            content.held.extend(held.iter().map(|it| it.line));
        }
        let products = held.iter().map(|it| it.platform).collect();
        let products = *self.bundles.entry(products).or_insert_with_key(|products| {
            let start = tables.held_products.len() as u32;
            tables.held_products.extend(products);
            Span { start, end: tables.held_products.len() as u32 }
        });
        let windows = held.iter().map(|it| {
            let window = Window { flags: it.window.flags | flags, ..it.window };
            position_in(&mut tables.windows, &mut self.windows, window)
        });
        let windows = *self.window_runs.entry(windows.collect()).or_insert_with_key(|windows| {
            tables.held_windows.extend(windows);
            (tables.held_windows.len() - windows.len()) as u32
        });
        let holdings =
            position_in(&mut tables.holdings, &mut self.holdings, Holdings { products, windows });
        Ok([holdings, terms as u32])
    }
}

/// The position of `row` in a table that holds each row once.
fn position_in<T: Copy + Eq + Hash>(
    table: &mut Vec<T>,
    known: &mut HashMap<T, u32>,
    row: T,
) -> u32 {
    *known.entry(row).or_insert_with(|| {
        table.push(row);
        table.len() as u32 - 1
    })
}
