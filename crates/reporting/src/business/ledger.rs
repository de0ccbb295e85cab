//! What each line books, earns and refunds in each month, as closed months saw it and as it is now.
//!
//! A month's figure is the running total at its end, less that at the end of the month before, each
//! by the version of the line that then applied. So a correction falls whole in the first open month.

use std::collections::BTreeMap;

use sitepass_domain::{Charge, ClosedLine, Currency, CustomerId, Line, LineName, Month};
use sitepass_persistence::Reading;

use super::books::Books;
use crate::Error;

/// Booked, recognised and refunded, in minor units.
pub(super) type Figures = [i64; 3];

/// A line as it was from one month on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Version<'a> {
    pub(super) payer: &'a CustomerId,
    pub(super) unit: Option<&'a Line>,
    pub(super) charge: Charge,
}

/// One line's figures in one month.
pub(super) struct Movement<'a> {
    /// Its agreement, term and product.
    pub(super) line: [&'a str; 3],
    pub(super) version: Version<'a>,
    pub(super) month: Month,
    /// What was deferred at the end of the month before.
    pub(super) opening: i64,
    /// The month's figures, with its adjustments.
    pub(super) figures: Figures,
    /// The part of those that corrects closed months.
    pub(super) adjustments: Figures,
}

/// A line's closed versions, and its present one unless it is gone or has no price.
struct History<'a> {
    closed: &'a [ClosedLine],
    now: Option<Version<'a>>,
}

pub(super) struct Ledger<'a> {
    books: &'a Books,
    lines: BTreeMap<[&'a str; 3], History<'a>>,
}

/// The versions that closed months have, by line and month.
pub(super) fn closed_lines(
    reading: &mut Reading<'_>,
    books: &Books,
) -> Result<Vec<ClosedLine>, Error> {
    let mut all = reading.all::<ClosedLine>()?;
    all.retain(|it| books.is_closed(it.month));
    Ok(all)
}

impl<'a> Version<'a> {
    fn of(closed: &'a ClosedLine) -> Option<Self> {
        Some(Self {
            payer: &closed.payer,
            unit: closed.business_unit.as_ref(),
            charge: closed.charge?,
        })
    }

    pub(super) fn currency(&self) -> Currency {
        self.charge.price.currency()
    }

    /// Figures are carried forward only within one of these.
    fn account(&self) -> (Currency, Option<&'a Line>, &'a CustomerId) {
        (self.currency(), self.unit, self.payer)
    }
}

fn through(version: Option<Version<'_>>, month: Month) -> Figures {
    let Some(Version { charge, .. }) = version else { return [0; 3] };
    let day = month.last_day();
    [charge.booked_through(day), charge.earned_through(day), charge.refunded_through(day)]
}

/// The running totals before `month`.
fn before(version: Option<Version<'_>>, month: Month) -> Figures {
    let last = month.plus(-1);
    through(version.filter(|_| last < month), last)
}

fn less(a: Figures, b: Figures) -> Figures {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn deferred([booked, recognized, refunded]: Figures) -> i64 {
    booked - recognized - refunded
}

impl Movement<'_> {
    pub(super) fn closing(&self) -> i64 {
        self.opening + deferred(self.figures)
    }
}

impl<'a> Ledger<'a> {
    pub(super) fn new(books: &'a Books, closed: &'a [ClosedLine]) -> Self {
        let closed = closed.chunk_by(|a, b| a.line == b.line);
        let mut lines: BTreeMap<_, _> = closed
            .map(|closed: &[ClosedLine]| (closed[0].line.parts(), History { closed, now: None }))
            .collect();
        for item in books.items() {
            let Some(charge) = item.line.charge() else { continue };
            let now = Some(Version {
                payer: &item.agreement.payer,
                unit: item.product.business_unit.as_ref(),
                charge,
            });
            lines.entry(item.line.parts()).or_insert(History { closed: &[], now }).now = now;
        }
        Self { books, lines }
    }

    /// Passes each line's months from `from` to `to` to `take`, in the order of the lines.
    pub(super) fn each(
        &self,
        (from, to): (Month, Month),
        mut take: impl FnMut(&Movement<'a>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut versions = Vec::new();
        for (&line, History { closed, now }) in &self.lines {
            versions.clear();
            versions.extend(closed.iter().map(|it| (it.month, Version::of(it))));
            let booked = now.map(|it| it.charge.months().0);
            versions.extend(self.books.first_open().or(booked).map(|month| (month, *now)));
            for (at, &(start, version)) in versions.iter().enumerate() {
                let earlier = at.checked_sub(1).and_then(|at| versions[at].1);
                let until = versions.get(at + 1).map_or(to, |next| to.min(next.0.plus(-1)));
                let carried =
                    earlier.filter(|it| version.is_some_and(|now| now.account() == it.account()));
                let mut add =
                    |shown, month, [old, new]: [Option<Version<'a>>; 2], is_listed: bool| {
                        let opening = before(old, month);
                        let adjustments =
                            if month == start { less(before(new, month), opening) } else { [0; 3] };
                        if !(from..=until).contains(&month) || (!is_listed && adjustments == [0; 3])
                        {
                            return Ok(());
                        }
                        let figures = less(through(new, month), opening);
                        take(&Movement {
                            line,
                            version: shown,
                            month,
                            opening: deferred(opening),
                            figures,
                            adjustments,
                        })
                    };
                if let Some(reversed) = earlier.filter(|_| carried.is_none()) {
                    add(reversed, start, [earlier, None], false)?;
                }
                let Some(shown) = version else { continue };
                let (first, last) = shown.charge.months();
                add(shown, start, [carried, version], (first..=last).contains(&start))?;
                for month in first.max(from).through(last.min(until)).filter(|&month| month > start)
                {
                    add(shown, month, [version; 2], true)?;
                }
            }
        }
        Ok(())
    }

    /// The versions that must be kept for the open months up to `last` to stay as they are.
    pub(super) fn versions_to_keep(&self, last: Month) -> impl Iterator<Item = ClosedLine> {
        self.lines.iter().filter_map(
            move |([agreement, term, product], History { closed, now })| {
                let (month, payer) = match closed.last() {
                    Some(kept) if Version::of(kept) == *now => return None,
                    Some(kept) => (self.books.first_open(), now.map_or(&kept.payer, |it| it.payer)),
                    None => (
                        self.books.first_open().max(Some(now.as_ref()?.charge.months().0)),
                        now.as_ref()?.payer,
                    ),
                };
                Some(ClosedLine {
                    month: month.filter(|&month| month <= last)?,
                    line: LineName {
                        agreement: agreement.parse().ok()?,
                        term: term.parse().ok()?,
                        product: product.parse().ok()?,
                    },
                    payer: payer.clone(),
                    business_unit: now.and_then(|it| it.unit.cloned()),
                    charge: now.map(|it| it.charge),
                })
            },
        )
    }
}
