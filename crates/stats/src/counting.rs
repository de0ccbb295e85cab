//! COUNTER's rules: which clicks count, and what those add to each metric.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use sitepass_domain::TimeZone;

use crate::click::{Click, Fingerprint};
use crate::item_counts::ItemChanges;
use crate::{Cell, Counts, Hour, Metric};

/// A click counts for nothing if the same one follows within this many milliseconds.
pub(crate) const DOUBLE_CLICK: i64 = 30_000;

/// The first day of which a click at the millisecond `at` can repeat one.
pub(crate) fn first_day_reached(at: i64, zone: TimeZone) -> i32 {
    Hour::at((at - DOUBLE_CLICK).div_euclid(1_000), zone).day()
}

/// A click and its hour.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Timed {
    pub(crate) click: Click,
    pub(crate) hour: Hour,
}

impl Timed {
    /// Those clicks of an `hour` that bear on `day`, less their addresses and URLs. The first clicks of
    /// the next day count for nothing in it, but may repeat its last ones.
    pub(crate) fn bearing_on(
        day: i32,
        zone: TimeZone,
        hour: Hour,
        clicks: Vec<Click>,
    ) -> impl Iterator<Item = Self> {
        clicks
            .into_iter()
            .filter(move |it| hour.day() == day || first_day_reached(it.at, zone) == day)
            .map(move |it| Self { click: Click { address: None, url: String::new(), ..it }, hour })
    }

    /// Its session, which without an id lasts only for the hour.
    pub(crate) fn session(&self) -> (Fingerprint, Option<Hour>) {
        (self.click.session, Some(self.hour).filter(|_| !self.click.has_session_id))
    }

    fn metric(&self) -> Option<Metric> {
        Metric::ALL.get(usize::from(self.click.metric)).copied()
    }

    pub(crate) fn is_search(&self) -> bool {
        use Metric::*;
        matches!(self.metric(), Some(SearchesRegular | SearchesAutomated | SearchesFederated))
    }
}

/// Those of `clicks` that count on `day`, once `settle` has given each hour's first clicks their sessions.
pub(crate) fn counted(day: i32, clicks: Vec<Timed>, settle: fn(&mut Vec<Click>)) -> Vec<Timed> {
    let mut hours: BTreeMap<_, Vec<_>> = BTreeMap::new();
    clicks.into_iter().for_each(|it| hours.entry(it.hour).or_default().push(it.click));
    let mut all = Vec::new();
    for (hour, mut clicks) in hours {
        settle(&mut clicks);
        all.extend(clicks.into_iter().map(|click| Timed { click, hour }));
    }
    // It is the later of two clicks that counts.
    all.sort_unstable_by(|a, b| b.cmp(a));
    let mut next = HashMap::default();
    all.retain(|timed| {
        let Click { at, sameness, alias, .. } = timed.click;
        let is_repeated = !timed.is_search()
            && next.insert(sameness, at).is_some_and(|next| next - at <= DOUBLE_CLICK);
        next.extend(alias.map(|alias| (alias, at)));
        !is_repeated && timed.hour.day() == day
    });
    all
}

/// What some clicks add to a month's counts, less what others did.
#[derive(Debug, Default)]
pub(crate) struct Changes {
    /// The number of each cell, and that of its content.
    cells: HashMap<Cell, (usize, usize)>,
    contents: HashMap<Cell, usize>,
    by_cell: Vec<BTreeMap<(Hour, Metric), i64>>,
    /// For the id of each item, the changes to its own counts.
    by_item: HashMap<String, Vec<ItemChange>>,
}

#[derive(Debug)]
struct ItemChange {
    /// The number of its content.
    content: usize,
    data_type: u8,
    at: (Hour, Metric),
    by: i64,
}

impl Changes {
    /// Adds the counts of clicks that count. They must hold all of each session and search that they touch.
    pub(crate) fn add(&mut self, clicks: &[Timed]) {
        self.count(clicks, 1);
    }

    /// Takes away what [`add`](Self::add) adds.
    pub(crate) fn subtract(&mut self, clicks: &[Timed]) {
        self.count(clicks, -1);
    }

    fn count(&mut self, clicks: &[Timed], sign: i64) {
        use Metric::*;
        const INVESTIGATION: [Metric; 3] =
            [TotalItemInvestigations, UniqueItemInvestigations, UniqueTitleInvestigations];
        const REQUEST: [Metric; 3] = [TotalItemRequests, UniqueItemRequests, UniqueTitleRequests];

        let mut uniques = HashMap::default();
        let mut searches: HashMap<_, BTreeMap<&Cell, Vec<_>>> = HashMap::default();
        for timed in clicks {
            let Some(metric) = timed.metric() else { continue };
            let (click, (cell, content)) = (&timed.click, self.numbers(&timed.click.cell));
            let kinds: &[_] = match metric {
                TotalItemInvestigations => &[INVESTIGATION],
                TotalItemRequests => &[INVESTIGATION, REQUEST],
                _ => {
                    if matches!(metric, SearchesRegular | SearchesAutomated) {
                        let cells = searches.entry(click.sameness).or_default();
                        cells.entry(&click.cell).or_default().push(timed.hour);
                    }
                    self.change(cell, timed.hour, metric, sign);
                    self.change_item(content, timed, 0, metric, sign);
                    continue;
                }
            };
            for &[total, of_item, of_title] in kinds {
                self.change(cell, timed.hour, total, sign * click.items.len() as i64);
                (0..click.items.len())
                    .for_each(|at| self.change_item(content, timed, at, total, sign));
                let items = click.items.iter().map(|item| (of_item, Some(item)));
                let title = (!click.cell.title.is_empty()).then_some((of_title, None));
                // Each content has uniques of its own, so a report can show them apart or sum them.
                for (at, thing) in items.chain(title).enumerate() {
                    let first = uniques.entry((timed.session(), content, thing));
                    let first = first.or_insert((timed, cell, at));
                    *first = (timed, cell, at).min(*first);
                }
            }
        }
        for ((_, content, (metric, item)), (first, cell, at)) in uniques {
            if item.is_some() {
                self.change_item(content, first, at, metric, sign);
            }
            self.change(cell, first.hour, metric, sign);
        }
        // A search counts once for the platform, under the first of its products.
        for cells in searches.into_values() {
            let most = cells.values().map(Vec::len).max().unwrap_or(0) as i64;
            let first = cells.iter().find_map(|(cell, hours)| Some((*cell, *hours.iter().min()?)));
            if let Some((cell, hour)) = first {
                let (cell, _) = self.numbers(cell);
                self.change(cell, hour, SearchesPlatform, sign * most);
            }
        }
    }

    fn numbers(&mut self, cell: &Cell) -> (usize, usize) {
        if let Some(&numbers) = self.cells.get(cell) {
            return numbers;
        }
        let next = self.by_cell.len();
        let numbers = (next, *self.contents.entry(cell.clone().content()).or_insert(next));
        self.cells.insert(cell.clone(), numbers);
        self.by_cell.push(BTreeMap::new());
        numbers
    }

    fn change(&mut self, cell: usize, hour: Hour, metric: Metric, by: i64) {
        *self.by_cell[cell].entry((hour, metric)).or_default() += by;
    }

    /// Changes the counts of the item at the position `at` in a click, if that is named.
    fn change_item(&mut self, content: usize, timed: &Timed, at: usize, metric: Metric, by: i64) {
        let named = &timed.click.named;
        let Some(id) = named.ids.get(at) else { return };
        let change =
            ItemChange { content, data_type: named.data_type, at: (timed.hour, metric), by };
        match self.by_item.get_mut(id) {
            Some(changes) => changes.push(change),
            None => drop(self.by_item.insert(id.clone(), vec![change])),
        }
    }

    /// Takes out the changes to the counts of single items.
    pub(crate) fn take_items(&mut self) -> ItemChanges {
        let contents = HashMap::from_iter(self.contents.iter().map(|(cell, at)| (*at, cell)));
        let items = self.by_item.drain().map(|(id, changes)| {
            let mut cells = BTreeMap::<_, BTreeMap<_, i64>>::new();
            for ItemChange { content, data_type, at, by } in changes {
                *cells.entry((content, data_type)).or_default().entry(at).or_default() += by;
            }
            let cells =
                cells.into_iter().filter(|(_, changes)| changes.values().any(|by| *by != 0));
            let cells = cells.filter_map(|((content, data_type), changes)| {
                Some((Cell { data_type, ..Cell::clone(contents.get(&content)?) }, changes))
            });
            (id, Vec::from_iter(cells))
        });
        items.filter(|(_, cells)| !cells.is_empty()).collect()
    }

    /// Makes the changes in the counts of the month whose first hour is `start`.
    pub(crate) fn apply(mut self, counts: &mut Counts, start: Hour) {
        let by_cell = &mut self.by_cell;
        let cells = self.cells.into_iter();
        counts.change(start, cells.map(|(cell, (at, _))| (cell, std::mem::take(&mut by_cell[at]))));
    }
}
