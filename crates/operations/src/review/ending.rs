//! Terms that are about to end, and are not renewed.

use chrono::{DateTime, TimeDelta, Utc};
use sitepass_domain::{Agreement, Day, ProductCode, TermLine, TermName, TimeZone};
use sitepass_persistence::{Query, Reading};

use crate::agreement::Deal;
use crate::{Input, Request, Result};

/// How many days before its end a term is about to end.
pub(crate) const DAYS_AHEAD: u16 = 60;

/// A term whose products, or some of them, no later term has.
#[derive(Debug)]
pub(crate) struct EndingTerm {
    pub(crate) agreement: Agreement,
    pub(crate) term: TermName,
    /// Its last day, before any grace.
    pub(crate) end: Day,
    /// The days from today, in UTC, until then.
    pub(crate) days_left: i64,
    pub(crate) products: Vec<ProductCode>,
}

/// How far to look.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search {
    /// Terms that ended this many days ago still count.
    pub(crate) days_behind: i64,
    /// The most lines to read.
    pub(crate) lines: u32,
    /// The most terms to find.
    pub(crate) terms: usize,
}

/// The terms that end within [`DAYS_AHEAD`] of `now`, the soonest first.
pub(crate) fn ending_terms(
    reading: &mut Reading<'_>,
    now: DateTime<Utc>,
    search: Search,
) -> Result<Vec<EndingTerm>> {
    let [first, today] =
        [now - TimeDelta::days(search.days_behind), now].map(|at| TimeZone::default().day_at(at));
    let end = TermLine::FIELD.end;
    let query = Query::all().within(end, first, today.plus(DAYS_AHEAD)).sorted_by(end);
    let lines = reading.find::<TermLine>(&query.first(search.lines))?;
    let end_together = |a: &TermLine, b: &TermLine| {
        (&a.agreement, &a.term, a.period.end()) == (&b.agreement, &b.term, b.period.end())
    };
    let mut found = Vec::new();
    for term in lines.chunk_by(end_together) {
        let (id, end) = (&term[0].agreement, term[0].period.end().unwrap_or(today));
        let Some(agreement) = reading.get::<Agreement>(id)?.filter(|agreement| !agreement.retired)
        else {
            continue;
        };
        let deal = Deal::of(reading, &Request { key: id.as_str(), input: &Input::default(), now })?;
        let lapsing = term.iter().filter(|line| deal.lapses(line));
        let products = Vec::from_iter(lapsing.map(|line| line.product.clone()));
        if !products.is_empty() {
            let (term, days_left) = (term[0].term.clone(), (end.date() - today.date()).num_days());
            found.push(EndingTerm { agreement, term, end, days_left, products });
        }
        if found.len() == search.terms {
            break;
        }
    }
    Ok(found)
}
