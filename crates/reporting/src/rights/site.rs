//! One site, as far as a customer may see its usage.

use std::collections::BTreeSet;
use std::ops::Range;

use sitepass_domain::{
    AccessDays, AccessType, AggregationCode, Agreement, Customer, DayRange, Directory, Month,
    ProductCode, TermLine, TimeZone, TitleId,
};
use sitepass_persistence::Reading;
use sitepass_stats::{Cell, Counts, Hour, ItemPages, Metric};

use crate::Error;

/// A site, or the use under one agreement that cannot be traced to a site.
#[derive(Debug, Clone)]
pub struct Site {
    /// What its usage is stored under: a customer's id, or `unresolved|` and an agreement's.
    pub id: String,
    /// The id under which it is reported alone. That is its customer's, unless that stands for a sum.
    pub own_id: String,
    /// Its name.
    pub name: String,
    /// The customer, unless it is unresolved.
    pub customer: Option<Customer>,
    is_family: bool,
    /// Whether only its use of what is open to anyone may be seen.
    is_open_only: bool,
    /// What may be seen.
    shares: Vec<Share>,
    /// Its aggregation codes, each with hours in which it had that.
    codes: Vec<(AggregationCode, Range<Hour>)>,
}

/// The use of one product, or of all, in some hours.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Share {
    pub(super) product: Option<Sold>,
    pub(super) hours: Range<Hour>,
}

/// What a term line sells: a product or a package, or some of its titles.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sold {
    product: ProductCode,
    titles: Vec<TitleId>,
}

impl Sold {
    pub(crate) fn by(line: &TermLine) -> Self {
        Self { product: line.product.clone(), titles: line.titles.clone() }
    }

    /// Whether `cell` is use of it. What a package allowed is that package's, and not its platform's.
    pub(crate) fn has(&self, cell: &Cell) -> bool {
        let is_named = |id| self.titles.iter().any(|it| it.as_str() == id);
        self.product.as_str() == cell.sold_as()
            && (self.titles.is_empty() || cell.title_id().is_some_and(is_named))
    }
}

/// The whole hours of the `access` that an agreement gives, on the platform's clock in `zone`.
pub(crate) fn hours_of(access: AccessDays, agreement: &Agreement, zone: TimeZone) -> Range<Hour> {
    let window = access.window(agreement.time_zone);
    Hour::at(window.from.saturating_add(3_599), zone)..Hour::at(window.until, zone)
}

/// The hours of days on the platform's clock.
pub(crate) fn hours_in(days: DayRange) -> Range<Hour> {
    let after = days.end().map(|last| last.plus(1));
    days.start().map_or(Hour(i32::MIN), Hour::starting)
        ..after.map_or(Hour(i32::MAX), Hour::starting)
}

fn shared(one: &Range<Hour>, other: &Range<Hour>) -> Option<Range<Hour>> {
    Some(one.start.max(other.start)..one.end.min(other.end)).filter(|hours| !hours.is_empty())
}

impl Site {
    pub(super) fn of(
        customer: &Customer,
        directory: &Directory<'_>,
        shares: Vec<Share>,
        is_family: bool,
    ) -> Self {
        let mut codes = Vec::new();
        for (days, own) in directory.codes(&customer.id).spans() {
            codes.extend(own.iter().map(|code| (code.clone(), hours_in(days))));
        }
        let (id, name) = (customer.id.to_string(), customer.name.to_string());
        Self {
            own_id: id.clone(),
            id,
            name,
            customer: Some(customer.clone()),
            is_family,
            is_open_only: false,
            shares,
            codes,
        }
    }

    pub(super) fn unresolved(agreement: &Agreement, id: String, own_id: String) -> Self {
        let name = agreement.name.as_ref().map_or(agreement.id.as_str(), |name| name.as_str());
        Self {
            own_id,
            name: format!("Unresolved: {name}"),
            is_open_only: false,
            ..Self::open_use(id)
        }
    }

    /// A holder's use of what is open to anyone, with nothing to tell whose it is.
    pub(super) fn open_use(id: String) -> Self {
        Self {
            id,
            own_id: String::new(),
            name: String::new(),
            customer: None,
            is_family: false,
            is_open_only: true,
            shares: vec![Share { product: None, hours: hours_in(DayRange::ALWAYS) }],
            codes: Vec::new(),
        }
    }

    /// Whether it is the customer's own, or its child today.
    pub fn is_family(&self) -> bool {
        self.is_family
    }

    /// Whether its plain id stands for a sum, of itself and other sites.
    pub fn has_sites(&self) -> bool {
        self.customer.is_some() && self.own_id != self.id
    }

    /// Whether all of its use may be seen, in every product and on every day.
    pub fn is_seen_whole(&self) -> bool {
        self.shares.contains(&Share { product: None, hours: hours_in(DayRange::ALWAYS) })
    }

    /// Whether any of its use from the first month to the last may be seen.
    pub fn is_seen_in(&self, (first, last): (Month, Month)) -> bool {
        let months = Hour::starting(first.first_day())..Hour::starting(last.last_day().plus(1));
        self.shares.iter().any(|share| shared(&share.hours, &months).is_some())
    }

    /// The aggregation codes that it has had while it could be seen.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        let is_seen = |hours| self.shares.iter().any(|share| shared(&share.hours, hours).is_some());
        let seen = self.codes.iter().filter(|(_, hours)| is_seen(hours));
        BTreeSet::from_iter(seen.map(|(code, _)| code.as_str())).into_iter()
    }

    /// Those that it had in an hour.
    pub fn groups_at(&self, hour: Hour) -> impl Iterator<Item = &str> {
        self.codes.iter().filter(move |(_, hours)| hours.contains(&hour)).map(|it| it.0.as_str())
    }

    /// What may be seen of it while it had an aggregation code, if anything.
    pub fn in_group(&self, code: &str) -> Option<Self> {
        self.during(self.codes.iter().filter(|it| it.0.as_str() == code).map(|it| it.1.clone()))
    }

    /// What may be seen of it in some hours, if anything.
    pub(super) fn during(&self, periods: impl Iterator<Item = Range<Hour>>) -> Option<Self> {
        let mut shares = Vec::new();
        for period in periods {
            shares.extend(self.shares.iter().filter_map(|share| {
                Some(Share { hours: shared(&share.hours, &period)?, ..share.clone() })
            }));
        }
        (!shares.is_empty()).then(|| Self { shares, ..self.clone() })
    }

    /// Whether `other` shows the same of the same site, up to the end of a month.
    pub(crate) fn is_alike_through(&self, other: &Self, last: Month) -> bool {
        let past = hours_in(DayRange::through(last.last_day()));
        let seen = |site: &Self| {
            let shares = site.shares.iter().filter_map(|it| {
                Some((it.product.clone(), shared(&it.hours, &past).map(|it| (it.start, it.end))?))
            });
            let codes = site.codes.iter().filter_map(|(code, hours)| {
                Some((code.clone(), shared(hours, &past).map(|it| (it.start, it.end))?))
            });
            (BTreeSet::from_iter(shares), BTreeSet::from_iter(codes))
        };
        seen(self) == seen(other)
    }

    /// Passes each cell of each month to `take`, with the counts in it that may be seen.
    pub(crate) fn each_cell(
        &self,
        reading: &mut Reading<'_>,
        (first, last): (Month, Month),
        mut take: impl FnMut(Month, Cell, &[(Hour, Metric, u64)]),
    ) -> Result<(), Error> {
        for (month, counts) in Counts::read(reading, &self.id, first, last)? {
            self.each_seen(month, counts, |cell, seen| take(month, cell, seen));
        }
        Ok(())
    }

    /// The same for the next of its `pages`, with each item's id. A cell is of one day. It tells whether
    /// there was such a page.
    pub(crate) fn each_item_cell(
        &self,
        reading: &mut Reading<'_>,
        pages: &mut ItemPages<'_>,
        mut take: impl FnMut(Month, &str, Cell, &[(Hour, Metric, u64)]),
    ) -> Result<bool, Error> {
        let page = pages.read(reading)?;
        let has_any = !page.is_empty();
        for (day, item, counts) in page {
            self.each_seen(day.month(), counts, |cell, seen| take(day.month(), &item, cell, seen));
        }
        Ok(has_any)
    }

    fn each_seen(
        &self,
        month: Month,
        counts: Counts,
        mut take: impl FnMut(Cell, &[(Hour, Metric, u64)]),
    ) {
        let (mut seen, mut periods) = (Vec::new(), Vec::new());
        let start = Hour::starting(month.first_day());
        for (cell, tallies) in counts.0 {
            if self.is_open_only && cell.access_type() == AccessType::Controlled {
                continue;
            }
            let is_of_cell = |share: &&Share| share.product.as_ref().is_none_or(|it| it.has(&cell));
            periods.clear();
            periods.extend(self.shares.iter().filter(is_of_cell).map(|share| &share.hours));
            let all = tallies
                .iter()
                .filter_map(|tally| Some((tally.hour(start), tally.metric()?, tally.count.into())));
            seen.clear();
            seen.extend(all.filter(|(hour, ..)| periods.iter().any(|it| it.contains(hour))));
            if !seen.is_empty() {
                take(cell, &seen);
            }
        }
    }
}
