//! The entries of the commissions report: those of closed months, corrections to them, and the rest.

use foldhash::HashMap;
use sitepass_domain::{Charge, CommissionEntry, Credit, Line, LineName, Money, Percent, TermKind};
use sitepass_installation::BusinessSettings;
use sitepass_persistence::Reading;

use super::books::{Books, Item};
use super::credit::Scheme;
use super::sale::{Sale, Sales};
use crate::Error;

pub(super) struct Statement<'a> {
    books: &'a Books,
    scheme: Scheme,
    sales: Sales<'a>,
    /// Each line's entries in closed months, in the order of those.
    closed: HashMap<LineName, Vec<CommissionEntry>>,
}

/// A paid line that is settled by itself.
pub(super) struct Part<'a> {
    pub(super) item: Item<'a>,
    /// The business units of the sites to which it was sold.
    pub(super) units: Vec<Option<&'a Line>>,
    /// Its shares as they are now.
    pub(super) shares: Vec<(Percent, Credit)>,
}

impl Part<'_> {
    /// Those of its shares that are under review.
    pub(super) fn waiting(&self) -> impl Iterator<Item = &(Percent, Credit)> {
        self.shares.iter().filter(|(_, credit)| !credit.basis.is_settled())
    }
}

impl<'a> Statement<'a> {
    pub(super) fn read(
        reading: &mut Reading<'_>,
        books: &'a Books,
        settings: &BusinessSettings,
    ) -> Result<Self, Error> {
        let mut closed = HashMap::<_, Vec<_>>::default();
        for entry in
            reading.all::<CommissionEntry>()?.into_iter().filter(|it| books.is_closed(it.month))
        {
            closed.entry(entry.line.clone()).or_default().push(entry);
        }
        let (scheme, sales) =
            (Scheme::read(reading)?, Sales::of(reading, books, settings.renewal_days)?);
        Ok(Self { books, scheme, sales, closed })
    }

    /// Each paid line that there is to settle.
    pub(super) fn lines(&self) -> impl Iterator<Item = Part<'a>> {
        self.sales.all.iter().filter(|sale| sale.kind() == TermKind::Paid).flat_map(move |sale| {
            let is_renewal = self.sales.is_renewal(sale);
            let own = sale.parts.iter().filter(|it| has_its_own_price(sale, it));
            own.map(move |&item| {
                let closed = self.last_credit(item);
                let units = self.sales.sites.units(self.books, item, &sale.parts);
                let shares = self.scheme.shares(sale, item, &units, is_renewal, closed);
                Part { item, units, shares }
            })
        })
    }

    /// The credit that a closed month last gave to a line's own rep, under its present name or one
    /// that it was moved from.
    fn last_credit(&self, Item { line, .. }: Item<'_>) -> Option<&Credit> {
        if self.closed.is_empty() {
            return None;
        }
        let names = self.sales.descent.names(line);
        names.iter().find_map(|name| own_credit(self.closed.get(name)?))
    }

    /// Every entry that is `wanted`, by month and line.
    pub(super) fn entries(
        &self,
        mut wanted: impl FnMut(&CommissionEntry) -> bool,
    ) -> Vec<CommissionEntry> {
        let mut unmatched: HashMap<_, _> =
            self.closed.iter().map(|(name, all)| (name.parts(), &all[..])).collect();
        let mut all = Vec::new();
        let mut add = |closed: &[CommissionEntry], now| {
            let entries = closed.iter().cloned().chain(self.still_open(closed, now));
            all.extend(entries.filter(&mut wanted));
        };
        for Part { item, shares, .. } in self.lines() {
            let is_allotted = self.scheme.allotted(item.line).is_some();
            let now = item.line.charge().map(|it| entries_of(item, it, shares, is_allotted));
            add(unmatched.remove(&item.line.parts()).unwrap_or_default(), now.unwrap_or_default());
        }
        unmatched.into_values().for_each(|closed| add(closed, Vec::new()));
        all.sort_unstable_by(|a, b| {
            (a.month, &a.line, a.number).cmp(&(b.month, &b.line, b.number))
        });
        all
    }

    /// What a line has `now` in open months, after the adjustments that bring its `closed` entries
    /// to what it now has in closed ones.
    fn still_open(
        &self,
        closed: &[CommissionEntry],
        now: Vec<CommissionEntry>,
    ) -> Vec<CommissionEntry> {
        let (late, open): (Vec<_>, Vec<_>) =
            now.into_iter().partition(|it| self.books.is_closed(it.month));
        let reversed = closed.iter().map(|it| CommissionEntry {
            amount: -it.amount,
            commission: -it.commission,
            ..it.clone()
        });
        let mut entries = Vec::<CommissionEntry>::new();
        for entry in reversed.chain(late) {
            let is_alike = |it: &&mut CommissionEntry| {
                (&it.credit, it.is_refund, it.currency)
                    == (&entry.credit, entry.is_refund, entry.currency)
            };
            match entries.iter_mut().find(is_alike) {
                Some(sum) => {
                    (sum.amount, sum.commission) =
                        (sum.amount + entry.amount, sum.commission + entry.commission);
                    sum.is_allotted = entry.is_allotted;
                }
                None => entries.extend(self.books.first_open().map(|month| CommissionEntry {
                    month,
                    is_adjustment: true,
                    ..entry
                })),
            }
        }
        entries.extend(open);
        entries.retain(|it| it.amount != 0 || it.commission != 0);
        entries.iter_mut().zip(1..=u16::MAX).for_each(|(entry, number)| entry.number = number);
        entries
    }
}

/// Of one line's closed `entries`, the credit at the last month end when all of the sale was settled
/// with one rep, and not by shares. Those can be withdrawn, so they never stand for the line's own rep.
fn own_credit(entries: &[CommissionEntry]) -> Option<&Credit> {
    // Each holder's running total, and the entry that last added to it.
    let (mut held, mut own) = (HashMap::<_, (i64, Option<&CommissionEntry>)>::default(), None);
    for month in entries.chunk_by(|a, b| a.month == b.month) {
        for entry in month.iter().filter(|it| !it.is_refund) {
            let (sum, last) = held.entry((entry.credit.holder(), entry.currency)).or_default();
            *sum = sum.saturating_add(entry.amount);
            *last = (entry.amount > 0).then_some(entry).or(*last);
        }
        let mut holders = held.values().filter(|(sum, _)| *sum != 0);
        if let (Some((_, Some(only))), None) = (holders.next(), holders.next())
            && only.credit.basis.is_settled()
            && !only.is_allotted
        {
            own = Some(&only.credit);
        }
    }
    own
}

/// Whether a part is settled by itself. An unallotted one is settled with the price that covers it.
fn has_its_own_price(sale: &Sale<'_>, item: &Item<'_>) -> bool {
    match item.line.price {
        Some(price) => price.minor() > 0,
        None => !item.line.unallotted || sale.main().line.unallotted,
    }
}

/// A sale and any refund for each share. Shares are rounded as running totals, so that they add up.
fn entries_of(
    Item { line, agreement, .. }: Item<'_>,
    charge: Charge,
    shares: Vec<(Percent, Credit)>,
    is_allotted: bool,
) -> Vec<CommissionEntry> {
    let currency = charge.price.currency();
    let scaled = |minor, points| {
        Money::from_minor(minor, currency).and_then(|it| it.scaled(points)).map_or(0, Money::minor)
    };
    let (mut entries, mut so_far) = (Vec::new(), 0);
    for (share, credit) in shares {
        let before = so_far;
        so_far += share.points();
        let [price, refund] = [Some(charge.price), charge.refund].map(|whole| {
            let whole = whole.map_or(0, Money::minor);
            scaled(whole, so_far) - scaled(whole, before)
        });
        let rate = credit.rate.map_or(0, Percent::points);
        let sale = CommissionEntry {
            line: line.name(),
            month: line.booked_on().month(),
            number: 0,
            payer: agreement.payer.clone(),
            credit,
            is_refund: false,
            is_adjustment: false,
            currency,
            amount: price,
            commission: scaled(price, rate),
            is_allotted,
        };
        let refund = charge.terminated_on.filter(|_| refund > 0).map(|last| CommissionEntry {
            month: last.month(),
            is_refund: true,
            amount: -refund,
            commission: scaled(price - refund, rate) - sale.commission,
            ..sale.clone()
        });
        entries.extend([sale].into_iter().chain(refund));
    }
    entries
}
