//! The years that a site holds of one title, in words and as a bar.

use std::collections::BTreeMap;

use chrono::Datelike;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Day, DayRange, DaySet, PublicationDate};
use sitepass_resolver::format::{Readable, Tables};

/// The fewest years that a bar spans.
const LEAST_YEARS: i32 = 10;

/// What a site can read of one title.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Holding {
    /// All of its publication dates, such as `1997 to 2019, from 2024`.
    pub dates: String,
    /// Each run of them, with the right by which it is held. Runs may overlap.
    pub runs: Vec<Run>,
    /// The same on the list's axis, in the order in which to draw it.
    pub bar: Vec<Segment>,
}

/// An unbroken run of publication dates.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Run {
    /// `subscribed`, `perpetual` or `free`.
    pub right: &'static str,
    /// The name of the product that gives it, unless it is free.
    pub product: Option<String>,
    /// Its dates in words.
    pub dates: String,
    /// Its first publication date: a year, a month or a day.
    pub first: Option<String>,
    /// Its last.
    pub last: Option<String>,
    /// The moving walls that bound it, as KBART writes them.
    pub embargo: Option<String>,
}

/// One part of a bar.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Segment {
    /// `published` for what the title has, `walled` for what only a moving wall withholds, or a run's right.
    pub kind: &'static str,
    /// Where it starts, in per cent of the axis.
    pub left: String,
    /// How long it is, likewise.
    pub width: String,
}

/// The years that the bars of one page span.
#[derive(Debug, Clone, Copy, Default, Serialize, JsonSchema)]
pub struct Axis {
    /// The first.
    pub first_year: i32,
    /// The last, which is the current one.
    pub last_year: i32,
}

/// A [`Holding`] that is yet to be drawn.
pub(super) struct Shelf {
    held: DaySet,
    runs: Vec<Run>,
    spans: Vec<(&'static str, DayRange)>,
}

impl Shelf {
    /// What `bought` and `free` give of a title, if they give any of it.
    pub(super) fn of<'a>(
        tables: &Tables,
        title: u32,
        bought: impl Iterator<Item = &'a Readable<'a>>,
        free: DaySet,
    ) -> Option<Self> {
        let book = tables.content.titles.get(title as usize)?.published.map(PublicationDate::days);
        let listed = tables.content.listings_of(title).iter().map(|it| it.coverage.dates);
        let published = book.map_or_else(|| listed.collect(), DaySet::from);
        let published = if published.is_empty() { DayRange::ALWAYS.into() } else { published };
        let (mut parts, mut walled) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for Readable { product, window, reach, .. } in bought {
            let name = tables.products.get(*product as usize).map(|it| tables.text(it.name));
            let right = if window.is_kept() { "perpetual" } else { "subscribed" };
            parts.entry((right, name, reach.embargo)).or_default().extend(reach.open);
            walled.extend(reach.embargo.and(reach.dates));
        }
        parts.entry(("free", None, None)).or_default().extend(free.ranges());

        let walled = DaySet::from_iter(walled).intersection(&published);
        let mut spans = Vec::from_iter(published.ranges().map(|it| ("published", it)));
        spans.extend(walled.ranges().map(|it| ("walled", it)));
        let (mut runs, mut held) = (Vec::new(), DaySet::default());
        // What outlasts a subscription is drawn over it.
        for ((right, product, embargo), dates) in parts.into_iter().rev() {
            let dates = DaySet::from_iter(dates).intersection(&published);
            spans.extend(dates.ranges().map(|it| (right, it)));
            runs.extend(dates.ranges().map(|it| Run {
                right,
                product: product.map(str::to_owned),
                dates: it.as_published(),
                first: it.start().map(|day| PublicationDate::starting(day).to_string()),
                last: it.end().map(|day| PublicationDate::ending(day).to_string()),
                embargo: embargo.map(|it| it.to_string()),
            }));
            held = held.union(&dates);
        }
        runs.sort_by(|a, b| a.first.cmp(&b.first));
        let can_read = if book.is_some() { held == published } else { !held.is_empty() };
        can_read.then_some(Self { held, runs, spans })
    }

    pub(super) fn drawn_on(self, axis: Axis) -> Holding {
        let bar = self.spans.into_iter().map(|(kind, dates)| axis.segment(kind, dates));
        Holding { dates: in_words(&self.held), runs: self.runs, bar: bar.collect() }
    }
}

/// Publication dates, such as `1997 to 2019, from 2024`.
pub(crate) fn in_words(dates: &DaySet) -> String {
    Vec::from_iter(dates.ranges().map(DayRange::as_published)).join(", ")
}

impl Axis {
    /// One that has all of `shelves`, up to the end of this year.
    pub(super) fn of<'a>(shelves: impl Iterator<Item = &'a Shelf>, today: Day) -> Self {
        let days = shelves.flat_map(|it| &it.spans).flat_map(|(_, it)| it.start().or(it.end()));
        let last_year = today.date().year();
        let first_year =
            days.map(|it| it.date().year()).fold(last_year + 1 - LEAST_YEARS, i32::min);
        Self { first_year, last_year }
    }

    fn segment(self, kind: &'static str, dates: DayRange) -> Segment {
        let place = |day: Day| {
            let years = f64::from(day.date().year() - self.first_year)
                + f64::from(day.date().ordinal0()) / 366.0;
            (100.0 * years / f64::from(self.last_year + 1 - self.first_year)).clamp(0.0, 100.0)
        };
        let left = dates.start().map_or(0.0, place).min(99.0);
        let right = dates.end().map_or(100.0, |last| place(last.plus(1)));
        Segment {
            kind,
            left: format!("{left:.1}"),
            width: format!("{:.1}", (right - left).max(1.0)),
        }
    }
}
