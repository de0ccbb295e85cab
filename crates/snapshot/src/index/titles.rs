//! Tells in few reads of memory that a holding gives a title for a date. It answers only where it is sure.
//!
//! Near a wall, or the start or end of a row's days, its ordinals are too rough, and it gives no answer.

mod lanes;
mod ordinals;
mod slot;

use std::num::NonZeroU16;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use sitepass_domain::{Coverage, DayRange};

use self::lanes::{LANES, Lanes};
use self::ordinals::{Ordinals, ordinal};
use self::slot::{Key, Row, Rows, Slot, key_of};
use crate::{HeldLine, ItemEntry, Listing, NONE, Span, Tables, Window};

/// By how many ordinals today can be wrong, in any time zone.
const MARGIN: i32 = 8;
/// In place of a product: a holding that must be looked at whatever the title.
const ANY: u16 = u16::MAX;

/// The titles with short ids and no free row, and what each owner holds.
#[derive(Debug, Default)]
pub struct TitleIndex {
    slots: HashSet<Slot>,
    far_rows: Vec<Box<[Row]>>,
    /// Each different one once.
    spreads: Vec<Spread>,
    /// For each owner, its run of `products` and `lines`.
    runs: Vec<[u32; 2]>,
    /// Beside the snapshot's `held_terms`, and then [`LANES`] more.
    products: Vec<u16>,
    /// Likewise, a position among `kinds`.
    lines: Vec<u32>,
    kinds: Vec<Line>,
}

/// A row's coverage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Spread {
    dates: Ordinals,
    listed: Ordinals,
    /// How far back its wall may reach: [`i32::MIN`] if it has none, and [`i32::MAX`] if one shuts out what is older.
    wall: i32,
}

impl Spread {
    fn of(coverage: &Coverage) -> Self {
        // February makes 31 ordinals of 28 days.
        let reach = |days| days + days / 8 + MARGIN;
        let wall = coverage.embargo.map(|it| it.longest_days().map_or(i32::MAX, reach));
        let [dates, listed] = [coverage.dates, coverage.listed].map(Ordinals::of);
        Self { dates, listed, wall: wall.unwrap_or(i32::MIN) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Line {
    window: Window,
    platform: u32,
    dates: Ordinals,
    kept_from: Option<i32>,
    gives: Gives,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Gives {
    EveryTitle,
    ItsList,
    /// This index does not know which.
    SomeTitles,
}

impl TitleIndex {
    /// Indexes tables that have been validated.
    pub fn new(tables: &Tables) -> Self {
        let (content, mut index) = (&tables.content, Self::default());
        if content.titles.is_empty() || tables.products.len() >= usize::from(ANY) {
            return index;
        }
        index.slots.reserve(content.titles.len());
        let mut known = HashMap::default();
        for (own, platform) in content.products.iter().zip(0..) {
            for (entry, title) in
                content.titles.get(own.titles.range()).into_iter().flatten().zip(own.titles.start..)
            {
                let rows = content.listings_of(title);
                let is_paid = rows.iter().all(|it| !it.is_free);
                let key = key_of(platform, content.text(entry.id)).filter(|_| is_paid);
                let slot = key.and_then(|key| index.slot_for(key, title, rows, &mut known));
                index.slots.extend(slot);
            }
        }
        index.add_holdings(tables);
        index
    }

    fn slot_for(
        &mut self,
        key: Key,
        title: u32,
        listings: &[Listing],
        known: &mut HashMap<Spread, usize>,
    ) -> Option<Slot> {
        let rows = listings.iter().map(|Listing { product, coverage, .. }| {
            let spread = *known.entry(Spread::of(coverage)).or_insert_with_key(|&spread| {
                self.spreads.push(spread);
                self.spreads.len()
            });
            Some(Row {
                product: *product as u16,
                spread: NonZeroU16::new(spread.try_into().ok()?)?,
            })
        });
        let rows: Box<[Row]> = rows.collect::<Option<_>>()?;
        let rows = if rows.len() <= 2 {
            Rows::Near([*rows.first()?, *rows.last()?])
        } else {
            self.far_rows.push(rows);
            Rows::Far(self.far_rows.len() as u32 - 1)
        };
        Some(Slot { key, title, rows })
    }

    fn add_holdings(&mut self, tables: &Tables) {
        let (content, mut known) = (&tables.content, HashMap::default());
        self.products = vec![0; tables.held_terms.len() + LANES];
        self.lines = vec![0; tables.held_terms.len()];
        let mut done = HashSet::default();
        for owner in &tables.owners {
            let count = tables
                .holdings
                .get(owner.holdings as usize)
                .map_or(0, |it| it.products.range().len());
            self.runs.push([owner.terms, count as u32]);
            let is_new = done.insert((owner.terms, owner.holdings));
            let held = tables.all_held(owner).take_while(|_| is_new).zip(owner.terms as usize..);
            for ((platform, &window, _), at) in held {
                let sold @ HeldLine { product, limit } = content.held[at];
                let limit = content.limits.get(limit as usize);
                let gives = match limit.is_some_and(|it| !it.titles.range().is_empty()) {
                    true => Gives::SomeTitles,
                    false if content.gives_every_title(sold) => Gives::EveryTitle,
                    false => Gives::ItsList,
                };
                let dates = Ordinals::of(limit.map_or(DayRange::ALWAYS, |it| it.dates));
                let kept_from = limit.and_then(|it| it.kept_from).map(ordinal);
                let line = Line { window, platform, dates, kept_from, gives };
                self.products[at] = if gives == Gives::ItsList { product as u16 } else { ANY };
                self.lines[at] = *known.entry(line).or_insert_with(|| {
                    self.kinds.push(line);
                    self.kinds.len() as u32 - 1
                });
            }
        }
    }

    /// The position of a title, and the place of the first of an owner's holdings that gives it at the second
    /// `at`, for all of the date `published`.
    #[inline(never)]
    pub fn grant(
        &self,
        owner: u32,
        platform: u32,
        [title, published]: [&str; 2],
        at: i64,
    ) -> Option<(u32, u32)> {
        let dates = Ordinals::of_text(published)?;
        self.grant_dates(owner, platform, title, Asked { dates, at })
    }

    /// The same for an item.
    #[inline(never)]
    pub fn grant_item(
        &self,
        owner: u32,
        platform: u32,
        item: ItemEntry<'_>,
        at: i64,
    ) -> Option<(u32, u32)> {
        let dates = Ordinals::of(item.published.filter(|_| item.open_days.is_none())?.days());
        self.grant_dates(owner, platform, item.title, Asked { dates, at })
    }

    #[inline(always)]
    fn grant_dates(
        &self,
        owner: u32,
        platform: u32,
        title: &str,
        asked: Asked,
    ) -> Option<(u32, u32)> {
        let &[start, count] = self.runs.get(owner as usize).filter(|_| owner != NONE)?;
        let held = Span { start, end: start + count }.range();
        let slot = self.slots.get(&key_of(platform, title)?)?;
        let place = match &slot.rows {
            Rows::Near(rows) => self.first_giving(held, platform, rows, asked),
            Rows::Far(at) => {
                self.first_giving(held, platform, self.far_rows.get(*at as usize)?, asked)
            }
        };
        Some((slot.title, place?))
    }

    #[inline(always)]
    fn first_giving(
        &self,
        held: Range<usize>,
        platform: u32,
        rows: &[Row],
        asked: Asked,
    ) -> Option<u32> {
        let mut first = held.start;
        while first < held.end {
            let products: &[u16; LANES] = self.products.get(first..)?.first_chunk()?;
            let lanes = Lanes::of(products);
            let mut matched = lanes.equal_to(ANY);
            for row in rows {
                matched |= lanes.equal_to(row.product);
            }
            while matched != 0 {
                let lane = matched.trailing_zeros() as usize / 16;
                if first + lane >= held.end {
                    return None;
                }
                let line = self.kinds.get(*self.lines.get(first + lane)? as usize)?;
                if line.platform == platform && self.gives(line, rows, products[lane], asked)? {
                    return Some((first + lane - held.start) as u32);
                }
                matched &= matched - 1;
            }
            first += LANES;
        }
        None
    }

    /// `None` if that is not sure.
    #[inline(always)]
    fn gives(&self, line: &Line, rows: &[Row], product: u16, asked: Asked) -> Option<bool> {
        let Asked { dates, at } = asked;
        if !(line.window.grants(at) & line.dates.meets(dates)) {
            return Some(false);
        }
        line.dates.covers(dates).then_some(())?;
        match line.gives {
            Gives::EveryTitle => return Some(true),
            Gives::SomeTitles => return None,
            Gives::ItsList => {}
        }
        // An average month has 2,629,746 seconds.
        let today = i32::try_from(at.checked_mul(31)? / 2_629_746).ok()?.checked_add(1970 * 372)?;
        let day = line.kept_from.unwrap_or(today);
        let days = Ordinals(day.checked_sub(MARGIN)?, day.checked_add(MARGIN)?);
        let (mut is_given, mut is_near) = (false, false);
        for row in rows {
            let spread = self.spreads.get(usize::from(row.spread.get() - 1))?;
            let is_own =
                (row.product == product) & spread.listed.meets(days) & spread.dates.meets(dates);
            let is_clear = dates.1 < days.0.saturating_sub(spread.wall);
            is_given |= is_own & spread.listed.covers(days) & spread.dates.covers(dates) & is_clear;
            is_near |= is_own;
        }
        (is_given || !is_near).then_some(is_given)
    }
}

/// Publication dates, and the second at which they are wanted.
#[derive(Clone, Copy)]
struct Asked {
    dates: Ordinals,
    at: i64,
}
