//! What each owner holds: one row for each product of each term that it receives.

use std::collections::HashMap;

use sitepass_domain::{Customer, Estate, TermName};
use sitepass_resolver::format::{Holding, LineRow, Span, Tables};

use super::{Products, ROW_LIMIT, add_text, dangling};
use crate::Error;

/// An agreement, with one of its terms or `None` for all.
type Receipt<'a> = (&'a str, Option<&'a str>);

pub(super) struct Holdings<'a> {
    /// Each agreement's holdings, with their terms' names.
    offered: HashMap<&'a str, Vec<(&'a str, Holding)>>,
    /// What each site receives, sorted.
    received: HashMap<&'a str, Vec<Receipt<'a>>>,
    /// The runs already in the table, which a consortium's sites can all share.
    runs: HashMap<(Vec<Receipt<'a>>, u32), Span>,
}

impl<'a> Holdings<'a> {
    /// Adds the table of terms.
    pub(super) fn new(
        estate: &'a Estate,
        products: &Products<'_>,
        tables: &mut Tables,
    ) -> Result<Self, Error> {
        let agreements: HashMap<_, _> = estate.agreements.iter().map(|a| (&a.id, a)).collect();
        let mut lines: Vec<_> = estate.lines.iter().collect();
        lines.sort_unstable_by_key(|line| (&line.agreement, &line.term));
        let mut offered: HashMap<_, Vec<_>> = HashMap::new();
        for term in lines.chunk_by(|a, b| (&a.agreement, &a.term) == (&b.agreement, &b.term)) {
            let (id, name) = (&term[0].agreement, term[0].term.as_str());
            let agreement = agreements.get(id).ok_or_else(|| dangling("agreement", id))?;
            for line in term {
                let window = line.window(agreement.time_zone);
                let flag = |flag, holds| if holds { flag } else { 0 };
                let code = &line.product;
                let holding = Holding {
                    from: window.from,
                    until: window.until,
                    product: *products.get(code).ok_or_else(|| dangling("product", code))?,
                    line: tables.lines.len() as u32,
                    seats: line.seats.unwrap_or(0),
                    flags: flag(Holding::AGREEMENT_SUSPENDED, agreement.suspended)
                        | flag(Holding::TERMINATED, line.ends_by_termination())
                        | flag(Holding::REMOTE, line.remote),
                };
                offered.entry(id.as_str()).or_default().push((name, holding));
            }
            let [agreement, term] = [id.as_str(), name].map(|p| add_text(&mut tables.text, p));
            tables.lines.push(LineRow { agreement, term });
        }
        let mut received: HashMap<_, Vec<_>> = HashMap::new();
        for recipient in &estate.recipients {
            let receipt =
                (recipient.agreement.as_str(), recipient.term.as_ref().map(TermName::as_str));
            received.entry(recipient.customer.as_str()).or_default().push(receipt);
        }
        received.values_mut().for_each(|receipts| receipts.sort_unstable());
        Ok(Self { offered, received, runs: HashMap::new() })
    }

    pub(super) fn of_site(&mut self, site: &Customer, tables: &mut Tables) -> Result<Span, Error> {
        let receipts = self.received.get(site.id.as_str()).cloned().unwrap_or_default();
        self.run(receipts, if site.suspended { Holding::CUSTOMER_SUSPENDED } else { 0 }, tables)
    }

    pub(super) fn of_agreement(&mut self, id: &'a str, tables: &mut Tables) -> Result<Span, Error> {
        self.run(vec![(id, None)], 0, tables)
    }

    fn run(
        &mut self,
        receipts: Vec<Receipt<'a>>,
        flags: u32,
        tables: &mut Tables,
    ) -> Result<Span, Error> {
        let key = (receipts, flags);
        if let Some(&run) = self.runs.get(&key) {
            return Ok(run);
        }
        let mut held = Vec::new();
        for (agreement, wanted) in &key.0 {
            let offered = self.offered.get(agreement).into_iter().flatten();
            let received = offered.filter(|(term, _)| wanted.is_none_or(|wanted| wanted == *term));
            held.extend(received.map(|(_, h)| Holding { flags: h.flags | flags, ..*h }));
        }
        held.sort_unstable_by_key(|holding| (holding.product, holding.line));
        held.dedup_by_key(|holding| (holding.product, holding.line));
        let start = tables.holdings.len();
        if start + held.len() > ROW_LIMIT {
            return Err(Error::TooLarge("sites hold over 50 million different term lines in all"));
        }
        tables.holdings.extend(held);
        let run = Span { start: start as u32, end: tables.holdings.len() as u32 };
        self.runs.insert(key, run);
        Ok(run)
    }
}
