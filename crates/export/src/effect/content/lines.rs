//! One holder's lines on a platform, and what they give of a title over time.

use std::collections::BTreeSet;

use sitepass_domain::{DayRange, DaySet, TimeZone};
use sitepass_resolver::format::{HeldLine, Window};

use super::catalogue::Platform;
use crate::compiled::zone_of;
use crate::effect::state::{Holder, Times};

const DAY: i64 = 86_400;

pub(super) struct Lines<'a> {
    pub(super) platform: Platform<'a>,
    pub(super) all: Vec<Line<'a>>,
}

pub(super) struct Line<'a> {
    pub(super) window: &'a Window,
    pub(super) sold: HeldLine,
    pub(super) zone: TimeZone,
    /// The code of what was sold.
    pub(super) product: &'a str,
    /// The ids of the titles that it is limited to.
    pub(super) titles: Vec<&'a str>,
    dates: (DayRange, bool),
}

impl Line<'_> {
    /// Whether the two give the same of lists that are the same.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let when = |it: &Self| (it.window.from, it.window.until, it.window.flags, it.zone);
        when(self) == when(other)
            && (self.product, &self.titles, self.dates)
                == (other.product, &other.titles, other.dates)
    }
}

impl<'a> Lines<'a> {
    /// Those that are not over.
    pub(super) fn of(platform: Platform<'a>, holder: Option<&Holder<'_>>) -> Self {
        let (tables, content) = (platform.tables(), &platform.tables().content);
        let held = holder.into_iter().flat_map(|holder| {
            tables.lines_held(holder.at, platform.at).filter_map(move |(place, window, sold)| {
                Some((window, sold, zone_of(tables, tables.term(holder.at, place)?)))
            })
        });
        let times = platform.state.times;
        let lines = held.filter(|(window, _, zone)| times.counts(window, *zone)).map(
            |(window, sold, zone)| {
                let limit = content.limits.get(sold.limit as usize);
                let named = limit.and_then(|it| content.limit_titles.get(it.titles.range()));
                let named =
                    named.into_iter().flatten().filter_map(|&at| content.titles.get(at as usize));
                Line {
                    window,
                    sold,
                    zone,
                    product: platform.code_of(sold.product),
                    titles: named.map(|title| content.text(title.id)).collect(),
                    dates: (
                        limit.map_or(DayRange::ALWAYS, |it| it.dates),
                        content.gives_every_title(sold),
                    ),
                }
            },
        );
        Self { platform, all: lines.collect() }
    }

    fn bearing_on(&self, title: u32) -> impl Iterator<Item = &Line<'a>> {
        self.all
            .iter()
            .filter(move |line| self.platform.tables().content.concerns(line.sold, title))
    }

    /// The publication dates that they give of a title at the second `at`, with the zone of a line that
    /// gives some.
    pub(super) fn dates(&self, title: u32, is_off_site: bool, at: i64) -> (DaySet, TimeZone) {
        let (content, mut dates, mut zone) = (&self.platform.tables().content, Vec::new(), None);
        for line in self.bearing_on(title) {
            let at = match self.platform.state.times {
                Times::From(_) => at,
                Times::On(day) => line.zone.start_of(day),
            };
            if line.window.admits(is_off_site, at) {
                content.each_reach(line.sold, Some(title), at, |reach| dates.extend(reach.open));
                zone = zone.or((!dates.is_empty()).then_some(line.zone));
            }
        }
        (dates.into_iter().collect(), zone.unwrap_or_default())
    }

    /// Adds the seconds at which what they give of a title changes, other than as a wall moves. Tells
    /// whether it has any wall.
    pub(super) fn add_turns(&self, title: u32, turns: &mut BTreeSet<i64>) -> bool {
        let mut zones = Vec::from_iter(self.bearing_on(title).map(|line| {
            turns.extend([line.window.from, line.window.until]);
            line.zone
        }));
        // Free rows count their days in UTC.
        zones.push(TimeZone::default());
        zones.dedup();
        let rows = self.platform.tables().content.listings_of(title);
        for listed in rows.iter().map(|it| it.coverage.listed) {
            let days =
                [listed.start(), listed.end().map(|last| last.plus(1))].into_iter().flatten();
            turns.extend(days.flat_map(|day| zones.iter().map(move |zone| zone.start_of(day))));
        }
        rows.iter().any(|it| it.coverage.embargo.is_some())
    }
}

/// The first second from `now` on at which `find` finds something, with that. Nothing changes but at the
/// `turns`, unless there are walls. Those are tried for each month of a year, and before the next turn.
pub(super) fn first_found<T>(
    now: i64,
    mut turns: BTreeSet<i64>,
    has_walls: bool,
    find: impl Fn(i64) -> Option<T>,
) -> Option<(i64, T)> {
    turns.retain(|at| now < *at && *at < i64::MAX);
    let starts = [now].into_iter().chain(turns.iter().copied());
    let ends =
        turns.iter().copied().chain([turns.last().unwrap_or(&now).saturating_add(36_500 * DAY)]);
    for (start, end) in starts.zip(ends) {
        if let Some(found) = find(start) {
            return Some((start, found));
        }
        let later = (1..=14).map(|month| start.saturating_add(month * 28 * DAY));
        let (mut clear, later) = (start, later.filter(|at| *at < end).chain([end - 1]));
        for mut at in later.filter(|_| has_walls) {
            if let Some(mut found) = find(at) {
                while at - clear > 1 {
                    let middle = clear.midpoint(at);
                    match find(middle) {
                        Some(sooner) => (at, found) = (middle, sooner),
                        None => clear = middle,
                    }
                }
                return Some((at, found));
            }
            clear = at;
        }
    }
    None
}
