//! What a visit asks for, and how much of that a holding gives.

use std::cell::OnceCell;

use sitepass_domain::{DayRange, DaySet, Embargo, PublicationDate, TimeZone};

use super::{Content, HeldLine, ItemEntry, Listing};
use crate::{NONE, Tables, TermRow, Window};

/// The content that a visit names, as the catalogue knows it.
#[derive(Debug, Clone, Copy)]
pub struct Asked {
    /// Whether it names a title or an item, rather than only a date.
    pub names_title: bool,
    /// The title, or [`NONE`] if the platform has no such title.
    pub title: u32,
    /// Which of it.
    pub dates: Dates,
    /// Whether anyone may read it.
    pub is_open: bool,
}

/// The part of a title that is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dates {
    /// Its contents, for which any part of it will do.
    Any,
    /// Something that was published on one of these days, which are all days if its date is not known.
    All(DayRange),
}

impl Dates {
    /// Whether one who has `given` may read it.
    #[inline]
    pub fn lie_in(self, given: DayRange) -> bool {
        match self {
            Self::Any => true,
            Self::All(days) => days.within(given) == Some(days),
        }
    }
}

/// What one holding gives by one row of a list.
#[derive(Debug, Clone, Copy)]
pub struct Reach {
    /// The publication dates, leaving aside walls that still move; `None` if there are none.
    pub dates: Option<DayRange>,
    /// Those walls.
    pub embargo: Option<Embargo>,
    /// The dates that they leave at the time.
    pub open: Option<DayRange>,
}

/// A run of a title that an owner can read.
#[derive(Debug, Clone, Copy)]
pub struct Readable<'a> {
    /// The title; [`NONE`] for every title, by a product that lists none.
    pub title: u32,
    /// The product that was sold.
    pub product: u32,
    /// Its term.
    pub term: &'a TermRow,
    /// When, and on what conditions.
    pub window: &'a Window,
    /// How much.
    pub reach: Reach,
}

impl Tables {
    /// The item of `platform` that has this id.
    pub fn item(&self, platform: u32, id: &str) -> Option<ItemEntry<'_>> {
        self.items.find(self.text(self.products.get(platform as usize)?.code), id)
    }

    /// What a visit to `platform` at the second `at` asks for. A date that cannot be read is unknown.
    #[inline]
    pub fn asked(&self, platform: u32, named: [Option<&str>; 3], at: i64) -> Asked {
        let ([title, item, published], content) = (named, &self.content);
        let found = item.and_then(|id| self.item(platform, id));
        let id = found.map(|it| it.title).or(title);
        let position = id.and_then(|id| content.find_title(platform, id)).unwrap_or(NONE);
        let entry = content.titles.get(position as usize);
        let date = (found.and_then(|it| it.published))
            .or_else(|| PublicationDate::parse(published?))
            .or_else(|| entry?.published);
        let dates = match date.map(PublicationDate::days) {
            // Nothing of a year or a month was published before the title's first issue, or after its last.
            Some(days) => Dates::All(entry.and_then(|it| days.within(it.run)).unwrap_or(days)),
            None if item.or(published).is_some() => Dates::All(DayRange::ALWAYS),
            None => Dates::Any,
        };
        let today = || TimeZone::default().day_at_second(at);
        let is_open = found.and_then(|it| it.open_days).is_some_and(|days| days.contains(today()))
            || (entry.is_some_and(|it| it.has_free_listing)
                && content.free_dates(position, at).ranges().any(|free| dates.lie_in(free)));
        Asked { names_title: id.or(item).is_some(), title: position, dates, is_open }
    }

    /// An owner's holdings on a platform, each with its place among them and its window.
    #[inline]
    pub fn lines_held(
        &self,
        owner: u32,
        platform: u32,
    ) -> impl Iterator<Item = (u32, &Window, HeldLine)> {
        let start = self.owners.get(owner as usize).map_or(0, |it| it.terms as usize);
        self.held(self.holdings_of(owner), platform).map(move |(place, window)| {
            let line = self.content.held.get(start + place as usize).copied();
            (place, window, line.unwrap_or(HeldLine { product: platform, limit: NONE }))
        })
    }

    /// All that an owner can read of a platform at the second `at`, by title and then by holding. What
    /// is open to anyone is not among it.
    pub fn readable(&self, owner: u32, platform: u32, at: i64) -> Vec<Readable<'_>> {
        let content = &self.content;
        let lines = self.lines_held(owner, platform).filter(|(_, window, _)| window.grants(at));
        let lines = Vec::from_iter(lines);
        let own = content.products.get(platform as usize).map(|it| it.titles).unwrap_or_default();
        let mut all = Vec::new();
        for title in [NONE].into_iter().chain(own.start..own.end).filter(|_| !lines.is_empty()) {
            for &(place, window, line) in &lines {
                let Some(term) = self.term(owner, place) else { continue };
                if (title == NONE) == content.gives_every_title(line) {
                    content.each_reach(line, Some(title), at, |reach| {
                        let readable =
                            Readable { title, product: line.product, term, window, reach };
                        all.extend(reach.open.map(|_| readable));
                    });
                }
            }
        }
        all
    }
}

impl Content {
    /// Whether a line gives every title alike, those that no list has too.
    pub fn gives_every_title(&self, line: HeldLine) -> bool {
        self.limits
            .get(line.limit as usize)
            .is_none_or(|limit| limit.titles.range().is_empty() && !self.has_titles(line.product))
    }

    #[inline]
    fn has_titles(&self, product: u32) -> bool {
        self.products.get(product as usize).is_none_or(|it| it.has_titles)
    }

    /// Whether `line` has anything to do with `title`, on any day.
    #[inline]
    pub fn concerns(&self, line: HeldLine, title: u32) -> bool {
        let is_listed = || self.listings_of(title).iter().any(|it| it.product == line.product);
        line.limit == NONE
            || ((!self.has_titles(line.product) || is_listed())
                && self.limits.get(line.limit as usize).is_some_and(|limit| {
                    let named = self.limit_titles.get(limit.titles.range()).unwrap_or_default();
                    named.is_empty() || named.binary_search(&title).is_ok()
                }))
    }

    /// Passes on what `line` gives at the second `at`, if it is in force, by each row for `title`. Without
    /// a title only its own dates count.
    #[inline]
    pub fn each_reach(
        &self,
        line: HeldLine,
        title: Option<u32>,
        at: i64,
        mut take: impl FnMut(Reach),
    ) {
        if title.is_some_and(|title| !self.concerns(line, title)) {
            return;
        }
        let limit = self.limits.get(line.limit as usize);
        let Some((limit, title)) = limit.zip(title).filter(|_| self.has_titles(line.product))
        else {
            let dates = Some(limit.map_or(DayRange::ALWAYS, |it| it.dates));
            return take(Reach { dates, embargo: None, open: dates });
        };
        let day = OnceCell::new();
        let day =
            || *day.get_or_init(|| limit.kept_from.unwrap_or_else(|| limit.zone.day_at_second(at)));
        for Listing { coverage, .. } in
            self.listings_of(title).iter().filter(|it| it.product == line.product)
        {
            let dates = coverage.dates.within(limit.dates);
            if coverage.is_fixed() {
                take(Reach { dates, embargo: None, open: dates });
            } else if coverage.listed.contains(day()) {
                let open = coverage.dates_on(day()).and_then(|dates| dates.within(limit.dates));
                take(match limit.kept_from {
                    Some(_) => Reach { dates: open, embargo: None, open },
                    None => Reach { dates, embargo: coverage.embargo, open },
                });
            }
        }
    }

    /// The publication dates of a title that anyone may read at the second `at`. One that has only free
    /// rows, and no walls, is free whatever the date, unless a paid row of other days has dates that they lack.
    pub fn free_dates(&self, title: u32, at: i64) -> DaySet {
        let (today, all) = (TimeZone::default().day_at_second(at), self.listings_of(title));
        let mut rows = all.iter().filter(|it| it.coverage.listed.contains(today));
        let free = rows.clone().filter(|it| it.is_free);
        let free = DaySet::from_iter(free.filter_map(|it| it.coverage.dates_on(today)));
        let is_given =
            |row: &Listing| free.ranges().any(|it| Dates::All(row.coverage.dates).lie_in(it));
        let is_all_free = !free.is_empty()
            && rows.all(|it| it.is_free && it.coverage.embargo.is_none())
            && all.iter().filter(|it| !it.is_free).all(is_given);
        if is_all_free { DayRange::ALWAYS.into() } else { free }
    }
}
