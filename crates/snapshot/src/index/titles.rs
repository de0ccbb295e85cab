//! Tells in few reads of memory that a holding gives a title for a date. It answers only where it is sure.
//!
//! Days are compared as ordinals in which every month has 31, so no calendar or time zone is needed. Near a
//! wall, or the start or end of a row's days, that is too rough, and it gives no answer.

use std::collections::HashMap;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use sitepass_domain::{Day, DayRange, PublicationDate};

use crate::{HeldLine, Listing, NONE, Tables, Window};

/// By how many ordinals today can be wrong, in any time zone.
const MARGIN: i32 = 8;
/// How many of an owner's holdings are matched at once.
const LANES: usize = 16;
/// In place of a product: a holding that must be looked at whatever the title.
const ANY: u16 = u16::MAX;

/// The titles with short ids and no free row, and what each owner holds.
#[derive(Debug, Default)]
pub struct TitleIndex {
    /// Open addressing. Its length is a power of two, and at least half of it is empty.
    slots: Vec<Slot>,
    rows: Vec<Row>,
    /// For each owner, its run of `products` and `lines`.
    runs: Vec<[u32; 2]>,
    /// Beside the snapshot's `held_terms`, and then [`LANES`] more.
    products: Vec<u16>,
    /// Likewise, a position among `kinds`.
    lines: Vec<u32>,
    kinds: Vec<Line>,
}

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    key: Key,
    title: u32,
    first_row: u32,
}

/// A platform's position, an id's length, and the id. No key is all zeros.
type Key = [u64; 3];

#[derive(Debug, Clone, Copy)]
struct Row {
    product: u16,
    is_last: bool,
    dates: Ordinals,
    listed: Ordinals,
    /// How far back its wall may reach: [`i32::MIN`] if it has none, and [`i32::MAX`] if one shuts out what is older.
    wall: i32,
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

/// A first and a last day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Ordinals(i32, i32);

impl Ordinals {
    fn of(days: DayRange) -> Self {
        // A month's last day stands for the 31st.
        let last =
            days.end().map(|last| ordinal(last.plus(1)).saturating_sub(1).max(ordinal(last)));
        Self(days.start().map_or(i32::MIN, ordinal), last.unwrap_or(i32::MAX))
    }

    #[inline]
    fn of_text(published: &str) -> Option<Self> {
        let &[a, b, c, d] = published.as_bytes() else {
            return PublicationDate::parse(published).map(|date| Self::of(date.days()));
        };
        let digits = [a, b, c, d].map(|it| i32::from(it.wrapping_sub(b'0')));
        let year = digits.into_iter().fold(0, |sum, digit| sum * 10 + digit);
        (year >= 1000 && digits.into_iter().all(|it| it < 10))
            .then_some(Self(year * 372, year * 372 + 371))
    }

    #[inline]
    fn covers(self, inner: Self) -> bool {
        (self.0 <= inner.0) & (inner.1 <= self.1)
    }

    #[inline]
    fn meets(self, other: Self) -> bool {
        (self.0 <= other.1) & (other.0 <= self.1)
    }
}

fn ordinal(day: Day) -> i32 {
    let number = PublicationDate::from(day).to_number().cast_signed();
    number / 10_000 * 372 + (number / 100 % 100 - 1) * 31 + number % 100 - 1
}

#[inline]
fn key_of(platform: u32, id: &str) -> Option<Key> {
    let (id, platform) = (id.as_bytes(), u16::try_from(platform).ok()?);
    let word = |at: usize| Some(u64::from_le_bytes(*id.get(at..)?.first_chunk()?));
    let half = |at: usize| Some(u64::from(u32::from_le_bytes(*id.get(at..)?.first_chunk()?)));
    let byte = |at: usize| id.get(at).copied().map(u64::from);
    // The pieces overlap as far as they must, and cover every byte.
    let [head, middle, tail] = match id.len() {
        length @ 1..4 => [byte(0)?, byte(length / 2)?, byte(length - 1)?],
        length @ 4..8 => [half(0)?, half(length - 4)?, 0],
        length @ 8..=16 => [word(0)?, word(length - 8)?, 0],
        length @ 17..=20 => [word(0)?, word(8)?, half(length - 4)?],
        _ => return None,
    };
    Some([head, middle, tail | (id.len() as u64) << 32 | u64::from(platform) << 48])
}

impl TitleIndex {
    /// Indexes tables that have been validated.
    pub fn new(tables: &Tables) -> Self {
        let (content, mut index) = (&tables.content, Self::default());
        if content.titles.is_empty() || tables.products.len() >= usize::from(ANY) {
            return index;
        }
        index.slots = vec![Slot::default(); (2 * content.titles.len()).next_power_of_two()];
        for (own, platform) in content.products.iter().zip(0..) {
            for (entry, title) in
                content.titles.get(own.titles.range()).into_iter().flatten().zip(own.titles.start..)
            {
                let rows = content.listings_of(title);
                let is_paid = !rows.is_empty() && rows.iter().all(|it| !it.is_free);
                if let Some(key) = key_of(platform, content.text(entry.id)).filter(|_| is_paid) {
                    index.add_title(key, title, rows);
                }
            }
        }
        index.add_holdings(tables);
        index
    }

    fn add_title(&mut self, key: Key, title: u32, rows: &[Listing]) {
        let at = self.place_of(key);
        self.slots[at] = Slot { key, title, first_row: self.rows.len() as u32 };
        self.rows.extend(rows.iter().zip(1..).map(|(Listing { product, coverage, .. }, count)| {
            Row {
                product: *product as u16,
                is_last: count == rows.len(),
                dates: Ordinals::of(coverage.dates),
                listed: Ordinals::of(coverage.listed),
                wall: coverage.embargo.map_or(i32::MIN, |embargo| {
                    // February makes 31 ordinals of 28 days.
                    embargo.longest_days().map_or(i32::MAX, |days| days + days / 8 + MARGIN)
                }),
            }
        }));
    }

    fn add_holdings(&mut self, tables: &Tables) {
        let (content, mut known) = (&tables.content, HashMap::<_, _, FixedState>::default());
        self.products = vec![0; tables.held_terms.len() + LANES];
        self.lines = vec![0; tables.held_terms.len()];
        let mut done = std::collections::HashSet::<_, FixedState>::default();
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

    /// The slot that has `key`, or the empty one in which it would be.
    #[inline]
    fn place_of(&self, key: Key) -> usize {
        let mask = self.slots.len().wrapping_sub(1);
        let mut at = FixedState::default().hash_one((key[0], key[1], key[2])) as usize & mask;
        while self.slots.get(at).is_some_and(|slot| slot.key != key && slot.key[2] != 0) {
            at = (at + 1) & mask;
        }
        at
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
        let key = key_of(platform, title)?;
        let slot = self.slots.get(self.place_of(key)).filter(|slot| slot.key == key)?;
        let &[start, count] = self.runs.get(owner as usize).filter(|_| owner != NONE)?;
        let (dates, rows) =
            (Ordinals::of_text(published)?, self.rows.get(slot.first_row as usize..)?);
        let rows = rows.get(..=rows.iter().position(|row| row.is_last)?)?;
        for first in (0..count as usize).step_by(LANES) {
            let products: &[u16; LANES] =
                self.products.get(start as usize + first..)?.first_chunk()?;
            let lanes = |wanted: u16| {
                (0..LANES).fold(0, |all, at| all | u32::from(products[at] == wanted) << at)
            };
            let mut matched = rows.iter().fold(lanes(ANY), |all, row| all | lanes(row.product));
            matched &= (1 << (count as usize - first).min(LANES)) - 1;
            while matched != 0 {
                let lane = matched.trailing_zeros() as usize;
                let line =
                    self.kinds.get(*self.lines.get(start as usize + first + lane)? as usize)?;
                if line.platform == platform && line.gives_dates(rows, products[lane], dates, at)? {
                    return Some((slot.title, (first + lane) as u32));
                }
                matched &= matched - 1;
            }
        }
        None
    }
}

impl Line {
    /// `None` if that is not sure.
    #[inline]
    fn gives_dates(&self, rows: &[Row], product: u16, dates: Ordinals, at: i64) -> Option<bool> {
        if !self.window.grants(at) || !self.dates.meets(dates) {
            return Some(false);
        }
        self.dates.covers(dates).then_some(())?;
        match self.gives {
            Gives::EveryTitle => return Some(true),
            Gives::SomeTitles => return None,
            Gives::ItsList => {}
        }
        // An average month has 2,629,746 seconds.
        let today = || i32::try_from(at.checked_mul(31)? / 2_629_746).ok()?.checked_add(1970 * 372);
        let day = self.kept_from.or_else(today)?;
        let days = Ordinals(day.checked_sub(MARGIN)?, day.checked_add(MARGIN)?);
        let (mut is_given, mut is_near) = (false, false);
        for row in rows {
            let is_own = (row.product == product) & row.listed.meets(days) & row.dates.meets(dates);
            let is_clear = dates.1 < days.0.saturating_sub(row.wall);
            is_given |= is_own & row.listed.covers(days) & row.dates.covers(dates) & is_clear;
            is_near |= is_own;
        }
        (is_given || !is_near).then_some(is_given)
    }
}
