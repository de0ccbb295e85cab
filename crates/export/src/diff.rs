//! Who gains and who loses what, between two exports or two days.

mod text;

use std::cmp::Ordering;

use rayon::prelude::*;
use serde::Serialize;
use sitepass_domain::{AccessWindow, Day};
use sitepass_resolver::format::Tables;

use crate::holders::{Access, Holder, holders, networks_beyond};

/// The times that are compared.
#[derive(Debug, Clone, Copy)]
pub enum When {
    /// All time from this second on, as a snapshot holds future terms too.
    From(i64),
    /// One day of the old export with one of the new, each in its agreement's time zone.
    Days(Day, Day),
}

/// All that differs in access.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Diff {
    /// How many sites had some access before. An agreement with methods of its own counts as one.
    pub sites: usize,
    /// How many of those lose a product or a way in.
    pub losing: usize,
    /// How many sites gain one.
    pub gaining: usize,
    /// Each of those, with the losers first.
    pub changes: Vec<Change>,
}

/// What differs for one site, or for an agreement's own visitors.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Change {
    /// `customer` or `agreement`.
    pub kind: &'static str,
    /// Its id.
    pub id: String,
    /// A customer's name.
    pub name: Option<String>,
    /// The products that it loses.
    pub loses: Vec<Product>,
    /// The products that it gains.
    pub gains: Vec<Product>,
    /// The addresses and other methods that stop letting it in, where it keeps some.
    pub loses_ways_in: Vec<String>,
    /// Those that start to.
    pub gains_ways_in: Vec<String>,
}

/// A product that is gained or lost.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Product {
    /// Its code.
    pub product: String,
    /// The first day that differs, unless two days are compared.
    pub from: Option<String>,
    /// Whether only its use off site differs.
    pub off_site_only: bool,
}

impl Change {
    /// Whether it takes anything away.
    pub(crate) fn is_loss(&self) -> bool {
        !self.loses.is_empty() || !self.loses_ways_in.is_empty()
    }

    fn is_gain(&self) -> bool {
        !self.gains.is_empty() || !self.gains_ways_in.is_empty()
    }
}

impl Diff {
    /// Compares two snapshots, which may be the same one.
    pub fn between(old: &Tables, new: &Tables, when: When) -> Self {
        let (olds, news) = rayon::join(|| holders(old), || holders(new));
        let (narrowed, widened) = (networks_beyond(old, new), networks_beyond(new, old));
        let (mut olds, mut news) = (olds.iter().peekable(), news.iter().peekable());
        let pairs = std::iter::from_fn(|| {
            let order = match (olds.peek(), news.peek()) {
                (Some(old), Some(new)) => old.key.cmp(&new.key),
                (Some(_), None) => Ordering::Less,
                (None, _) => Ordering::Greater,
            };
            let (was, is) = (olds.next_if(|_| order.is_le()), news.next_if(|_| order.is_ge()));
            Some((was, is, is.map(|it| (it, new)).or(was.map(|it| (it, old)))?))
        });
        let compared = pairs.collect::<Vec<_>>().into_par_iter().with_min_len(500).map(
            |(was, is, (holder, tables))| {
                let (had, has) = (access_of(old, was, when, 0), access_of(new, is, when, 1));
                let both = was.zip(is).filter(|_| !had.is_empty() && !has.is_empty());
                let change = Change {
                    kind: if holder.key.0 { "agreement" } else { "customer" },
                    id: holder.key.1.to_owned(),
                    name: (!holder.key.0).then(|| tables.text(holder.owner.name).to_owned()),
                    loses: beyond(&had, &has, when),
                    gains: beyond(&has, &had, when),
                    loses_ways_in: both
                        .map(|(was, is)| was.ways_beyond(is, &narrowed))
                        .unwrap_or_default(),
                    gains_ways_in: both
                        .map(|(was, is)| is.ways_beyond(was, &widened))
                        .unwrap_or_default(),
                };
                (!had.is_empty(), (change.is_loss() || change.is_gain()).then(|| Box::new(change)))
            },
        );
        let mut diff = Self::default();
        for (had_access, change) in compared.collect::<Vec<_>>() {
            diff.sites += usize::from(had_access);
            diff.changes.extend(change.map(|change| *change));
        }
        diff.losing = diff.changes.iter().filter(|change| change.is_loss()).count();
        diff.gaining = diff.changes.iter().filter(|change| change.is_gain()).count();
        diff.changes.sort_by_key(|change| !change.is_loss());
        diff
    }
}

fn access_of<'a>(
    tables: &'a Tables,
    holder: Option<&Holder<'a>>,
    when: When,
    side: usize,
) -> Access<'a> {
    let Some(holder) = holder else { return Access::new() };
    holder.access(tables, |window, zone| match when {
        When::From(now) => window.until > now,
        When::Days(old, new) => window.grants(zone.start_of([old, new][side])),
    })
}

/// What `one` has that `other` lacks.
fn beyond(one: &Access<'_>, other: &Access<'_>, when: When) -> Vec<Product> {
    let mut products = Vec::new();
    for (code, had) in one {
        let [whole, off_site] = [0, 1].map(|place| {
            let kept = other.get(code).map_or(&[][..], |kept| &kept[place]);
            match when {
                When::From(now) => AccessWindow::first_gap(&had[place], kept, now).map(Some),
                When::Days(..) => (!had[place].is_empty() && kept.is_empty()).then_some(None),
            }
        });
        let off_site = off_site.filter(|day| whole.is_none_or(|all_lost| *day < all_lost));
        for (gap, off_site_only) in [(whole, false), (off_site, true)] {
            let from = |day: Option<Day>| day.map(|day| day.to_string());
            products.extend(gap.map(|day| Product {
                product: (*code).to_owned(),
                from: from(day),
                off_site_only,
            }));
        }
    }
    products
}
