//! Sales, which splits and merges do not change, and which of them renews which.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use sitepass_domain::{CustomerId, Day, Period, ProductCode, TermKind};
use sitepass_persistence::Reading;

use super::books::{Books, Item};
use super::descent::Descent;
use super::sites::Sites;
use crate::Error;

/// One product, sold once for one period. It is one line until its sites are split.
pub(super) struct Sale<'a> {
    /// The part that stayed where it was sold, or else the dearest, comes first.
    pub(super) parts: Vec<Item<'a>>,
    /// Its last day without grace, if it has one.
    pub(super) end: Option<Day>,
}

type Index<'a> = HashMap<(&'a CustomerId, &'a ProductCode), Vec<(Day, usize)>>;

pub(super) struct Sales<'a> {
    pub(super) all: Vec<Sale<'a>>,
    /// How many days early or late a renewal may start.
    window: i64,
    /// The paid ones that ever start, by buyer and product, in the order of their starts.
    by_start: Index<'a>,
    /// The same by each payer, in the order of their ends.
    by_end: Index<'a>,
    pub(super) descent: Descent,
    pub(super) sites: Sites,
}

impl<'a> Sale<'a> {
    pub(super) fn main(&self) -> Item<'a> {
        self.parts[0]
    }

    pub(super) fn kind(&self) -> TermKind {
        self.main().line.kind
    }

    pub(super) fn start(&self) -> Day {
        self.main().line.period.start()
    }

    /// Whether it was terminated before its start.
    pub(super) fn is_void(&self) -> bool {
        self.end.is_some_and(|end| end < self.start())
    }

    /// Its price in minor units.
    pub(super) fn value(&self) -> i128 {
        self.parts.iter().filter_map(|it| it.line.price).map(|it| i128::from(it.minor())).sum()
    }

    /// Who bought it, and who pays for its parts since. One may come twice.
    fn payers(&self) -> impl Iterator<Item = &'a CustomerId> {
        let buyer = &self.main().buyer.id;
        let others = self.parts.iter().map(|it| &it.agreement.payer).filter(move |it| *it != buyer);
        [buyer].into_iter().chain(others)
    }
}

impl<'a> Sales<'a> {
    pub(super) fn of(
        reading: &mut Reading<'_>,
        books: &'a Books,
        window: u16,
    ) -> Result<Self, Error> {
        let descent = Descent::of(&reading.all()?);
        let all: Vec<_> = grouped(books, &descent).into_iter().map(sale).collect();
        let sites = Sites::read(reading, books)?;
        let (mut by_start, mut by_end) = (Index::default(), Index::default());
        for (at, sale) in
            all.iter().enumerate().filter(|(_, it)| it.kind() == TermKind::Paid && !it.is_void())
        {
            let Item { buyer, product, .. } = sale.main();
            by_start.entry((&buyer.id, &product.code)).or_default().push((sale.start(), at));
            for payer in sale.payers() {
                by_end
                    .entry((payer, &product.code))
                    .or_default()
                    .extend(sale.end.map(|end| (end, at)));
            }
        }
        by_start.values_mut().chain(by_end.values_mut()).for_each(|list| list.sort_unstable());
        Ok(Self { all, window: window.into(), by_start, by_end, descent, sites })
    }

    /// The last day on which the renewal of a sale that ends on `end` may start.
    pub(super) fn last_chance(&self, end: Day) -> Day {
        end.plus(1).plus(self.window as u16)
    }

    /// The first paid sale that renews `sale` or, if that is a trial, converts it.
    pub(super) fn successor(&self, sale: &Sale<'a>) -> Option<&Sale<'a>> {
        let (end, is_trial) = (sale.end?, sale.kind() == TermKind::Trial);
        let earliest = if is_trial { sale.start() - end } else { 1 - self.window };
        let found = sale.payers().filter_map(|payer| {
            let later = self.by_start.get(&(payer, &sale.main().product.code))?;
            self.near(later, end, (earliest, 1 + self.window))
                .find(|next| (is_trial || follows(next, sale)) && self.is_for_the_same(next, sale))
        });
        found.min_by_key(|next| next.start())
    }

    /// Whether it is the successor of any paid sale.
    pub(super) fn is_renewal(&self, sale: &Sale<'a>) -> bool {
        let Item { buyer, product, .. } = sale.main();
        self.by_end.get(&(&buyer.id, &product.code)).is_some_and(|earlier| {
            self.near(earlier, sale.start(), (-1 - self.window, self.window - 1))
                .any(|it| follows(sale, it) && self.is_for_the_same(sale, it))
        })
    }

    /// Whether `next` has the buyer of `earlier`, or was sold to a site that its own buyer had taken
    /// over from that.
    fn is_for_the_same(&self, next: &Sale<'a>, earlier: &Sale<'a>) -> bool {
        let Item { buyer, line, .. } = next.main();
        if buyer.id == earlier.main().buyer.id {
            return true;
        }
        let taken = earlier.parts.iter().filter(|it| it.agreement.payer == buyer.id);
        let taken = self.sites.served(taken, line.booked_on().month().last_day());
        let mut sold_to = next.parts.iter().flat_map(|it| self.sites.sold_to(it.line, &next.parts));
        sold_to.any(|site| taken.contains_key(site))
    }

    /// Those of a list whose days lie from `least` to `most` days after `day`.
    fn near(
        &self,
        list: &[(Day, usize)],
        day: Day,
        (least, most): (i64, i64),
    ) -> impl Iterator<Item = &Sale<'a>> {
        let rest = &list[list.partition_point(|it| it.0 - day < least)..];
        rest.iter().take_while(move |it| it.0 - day <= most).map(|it| &self.all[it.1])
    }
}

/// Whether `next` starts after `earlier` does, and was sold to run past it.
fn follows(next: &Sale<'_>, earlier: &Sale<'_>) -> bool {
    earlier.start() < next.start()
        && next.main().line.period.end().is_none_or(|end| Some(end) > earlier.end)
}

fn sale(mut parts: Vec<Item<'_>>) -> Sale<'_> {
    parts.sort_by_key(|it| {
        (it.line.unallotted, it.line.origin.is_some(), Reverse(it.line.price.map(|it| it.minor())))
    });
    let ends =
        parts.iter().map(|it| it.line.period.end().into_iter().chain(it.line.terminated_on).min());
    let end = ends.reduce(|a, b| Some(a?.max(b?))).flatten();
    Sale { parts, end }
}

/// The lines of each sale.
fn grouped<'a>(books: &'a Books, descent: &Descent) -> Vec<Vec<Item<'a>>> {
    let (mut groups, mut places) = (Vec::<Vec<Item<'a>>>::new(), HashMap::<_, usize>::default());
    for item in books.items() {
        let line = item.line;
        match places.entry((
            line.sold_as(),
            &line.product,
            line.period.start(),
            line.kind,
            line.currency,
        )) {
            Entry::Occupied(place) => groups[*place.get()].push(item),
            Entry::Vacant(place) => {
                place.insert(groups.len());
                groups.push(vec![item]);
            }
        }
    }
    // An unallotted line that was renewed or imported has no origin. It joins the priced line of its
    // product that starts nearest to it and overlaps it, in an agreement that lineage links to its own.
    let key = |it: &Item<'a>| Some((descent.family(&it.line.agreement)?, &it.line.product));
    let mut hosts = HashMap::<_, Vec<_>>::default();
    for (at, parts) in groups.iter().enumerate() {
        for part in parts.iter().filter(|it| it.line.charge().is_some()) {
            key(part)
                .into_iter()
                .for_each(|key| hosts.entry(key).or_default().push((part.line.period, at)));
        }
    }
    let host_of = |stray: &Item<'a>| {
        let own = stray.line.period;
        let reaches = |a: Period, b: Period| a.end().is_none_or(|end| b.start() <= end);
        let overlapping =
            hosts.get(&key(stray)?)?.iter().filter(|it| reaches(it.0, own) && reaches(own, it.0));
        overlapping.min_by_key(|it| (it.0.start() - own.start()).abs()).map(|it| it.1)
    };
    for at in 0..groups.len() {
        let is_stray = groups[at].iter().all(|it| it.line.unallotted);
        if let Some(host) =
            groups[at].iter().filter(|_| is_stray).find_map(host_of).filter(|&host| host != at)
        {
            let parts = std::mem::take(&mut groups[at]);
            groups[host].extend(parts);
        }
    }
    groups.retain(|parts| !parts.is_empty());
    groups
}
