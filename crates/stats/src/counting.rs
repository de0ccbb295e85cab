//! COUNTER's rules, applied to one holder's day.
//!
//! The day is walked backwards an hour at a time, since it is the later of two clicks that counts.

use foldhash::HashMap;
use sitepass_domain::AccessType;

use crate::click::{Click, Fingerprint};
use crate::{Cell, Metric, Tally};

/// A click counts for nothing if the same one follows within this many milliseconds.
pub(crate) const DOUBLE_CLICK: i64 = 30_000;

/// A cell's number, and an hour of the month.
type Place = (usize, u16);
/// A session, an item or a title, whether it is mining, and a metric.
type Unique = (Fingerprint, Fingerprint, bool, Metric);

#[derive(Default)]
pub(crate) struct Counter {
    cells: HashMap<Cell, usize>,
    counts: HashMap<(Place, u8), u32>,
    /// When each click next recurs.
    next: HashMap<Fingerprint, i64>,
    /// Where each thing that counts once in a session is credited, and whether it is controlled
    /// there: for sessions that last an hour, and for those that last the day.
    uniques: [HashMap<Unique, (Place, bool)>; 2],
    /// For each search, how often it was made in each cell.
    searches: HashMap<Fingerprint, HashMap<usize, (u32, u16)>>,
}

impl Counter {
    /// Takes the clicks of one hour, which must come before any taken so far. Those of the next
    /// day have no `hour`: they count for nothing, but may repeat the last ones of this.
    pub(crate) fn take(&mut self, hour: Option<u16>, mut clicks: Vec<Click>) {
        crate::offer::settle(&mut clicks);
        clicks.sort_unstable();
        let earliest = clicks.first().map_or(0, |click| click.at);
        for click in clicks.into_iter().rev() {
            let Some(&metric) = Metric::ALL.get(usize::from(click.metric)) else { continue };
            let is_search = matches!(
                metric,
                Metric::SearchesRegular | Metric::SearchesAutomated | Metric::SearchesFederated
            );
            let is_repeated = !is_search
                && self
                    .next
                    .insert(click.sameness, click.at)
                    .is_some_and(|next| next - click.at <= DOUBLE_CLICK);
            self.next.extend(click.alias.map(|alias| (alias, click.at)));
            if let Some(hour) = hour.filter(|_| !is_repeated) {
                self.count(click, metric, hour);
            }
        }
        self.next.retain(|_, at| *at - earliest <= DOUBLE_CLICK);
        self.end_sessions(0);
    }

    fn count(&mut self, click: Click, metric: Metric, hour: u16) {
        use Metric::*;
        let (is_mining, is_controlled) =
            (click.cell.is_mining, click.cell.access_type() == AccessType::Controlled);
        let title = (!click.cell.title.is_empty())
            .then(|| crate::click::fingerprint(&[click.cell.title.as_bytes()]));
        let number = self.cells.len();
        let place = (*self.cells.entry(click.cell).or_insert(number), hour);
        let investigation =
            [TotalItemInvestigations, UniqueItemInvestigations, UniqueTitleInvestigations];
        let request = [TotalItemRequests, UniqueItemRequests, UniqueTitleRequests];
        let kinds: &[_] = match metric {
            TotalItemInvestigations => &[investigation],
            TotalItemRequests => &[investigation, request],
            _ => {
                if matches!(metric, SearchesRegular | SearchesAutomated) {
                    let made = self
                        .searches
                        .entry(click.sameness)
                        .or_default()
                        .entry(place.0)
                        .or_default();
                    *made = (made.0 + 1, hour);
                }
                return self.add(place, metric, 1);
            }
        };
        for &[total, of_item, of_title] in kinds {
            self.add(place, total, click.items.len() as u32);
            let things = click
                .items
                .iter()
                .map(|&item| (item, of_item))
                .chain(title.map(|title| (title, of_title)));
            for (thing, metric) in things {
                let uniques = &mut self.uniques[usize::from(click.has_session_id)];
                let credited = uniques
                    .entry((click.session, thing, is_mining, metric))
                    .or_insert((place, is_controlled));
                // The earliest use has it, but a controlled one comes first, as the views count those.
                if is_controlled || !credited.1 {
                    *credited = (place, is_controlled);
                }
            }
        }
    }

    fn add(&mut self, place: Place, metric: Metric, count: u32) {
        let sum = self.counts.entry((place, metric as u8)).or_default();
        *sum = sum.saturating_add(count);
    }

    fn end_sessions(&mut self, which: usize) {
        for ((.., metric), (place, _)) in std::mem::take(&mut self.uniques[which]) {
            self.add(place, metric, 1);
        }
    }

    pub(crate) fn finish(mut self) -> Vec<(Cell, Vec<Tally>)> {
        self.end_sessions(1);
        let mut cells: Vec<_> = std::mem::take(&mut self.cells).into_iter().collect();
        cells.sort_unstable_by_key(|(_, number)| *number);
        // A search counts once for the platform, under the first of its products.
        for made in std::mem::take(&mut self.searches).into_values() {
            let first = made.iter().min_by_key(|(cell, _)| &cells[**cell].0);
            if let Some(((&cell, &(_, hour)), most)) = first.zip(made.values().map(|it| it.0).max())
            {
                self.add((cell, hour), Metric::SearchesPlatform, most);
            }
        }
        let mut cells: Vec<_> = cells.into_iter().map(|(cell, _)| (cell, Vec::new())).collect();
        for (((cell, hour), metric), count) in self.counts {
            cells[cell].1.push(Tally { hour, metric, count });
        }
        cells
    }
}
