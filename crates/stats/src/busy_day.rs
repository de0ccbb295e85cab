//! Counts a day with too many events to be counted again as a whole, in work that follows what is new.
//!
//! What the day has taken in is kept twice, in pages. Those by time tell which clicks a new one makes
//! count, or stop counting. Those by session tell what that does to the counts. At each step the rules
//! are applied to the pages as they were and as they are now, and the difference is passed on.

use std::collections::{BTreeMap, BTreeSet};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sitepass_domain::TimeZone;
use sitepass_persistence::usage::{ChunkKey, HolderDay, ItemDay};
use sitepass_persistence::{Reading, Writing};

use crate::click::Fingerprint;
use crate::counting::{Changes, DOUBLE_CLICK, Timed, counted};
use crate::item_counts::ItemRows;
use crate::{Counts, Error, Hour, offer, pack, unpack};

/// The milliseconds in a page of time. No click bears on one that is further away.
const SLOT: i64 = DOUBLE_CLICK + offer::IN_FLIGHT;
/// How many pages of time, and of sessions, are worked on at once.
const SLOTS_AT_ONCE: i64 = 8;
const SESSIONS_AT_ONCE: usize = 500;
/// The most chunks in one step.
const CHUNK_LIMIT: u32 = 500;
/// The page for the day's counts so far, until it first catches up. Pages of time have numbers above
/// it, and those of sessions below.
const DRAFT: i64 = 0;

fn slot(timed: &Timed) -> i64 {
    timed.click.at.div_euclid(SLOT)
}

/// Sessions that share a page are still told apart in it.
fn page_of((fingerprint, hour): (Fingerprint, Option<Hour>)) -> i64 {
    let number = i64::from_le_bytes(fingerprint.first_chunk().copied().unwrap_or_default());
    (number ^ hour.map_or(0, |hour| hour.0.into())) | i64::MIN
}

/// The page of a session, or of a search.
#[derive(Default, Serialize, Deserialize)]
struct SessionPage {
    /// Its clicks that count.
    counted: Vec<Timed>,
    /// The hours in which its cookie came.
    seen: BTreeSet<(Fingerprint, Hour)>,
    /// The offers of its cookie in other hours.
    offers: Vec<Timed>,
}

/// Makes a day a busy one. Its stored counts stay until it has taken in all its events.
pub(crate) fn start(writing: &mut Writing<'_>, of: &HolderDay) -> Result<(), Error> {
    writing.start_busy_day(of)?;
    writing.remove_item_drafts(of)?;
    Ok(writing.put_pages(of, &[(DRAFT, pack(&Some(Counts::default())))])?)
}

/// What a step does to the stored counts.
pub(crate) enum Effect {
    /// Nothing, as the day has yet to catch up.
    None,
    /// These are the day's counts now.
    Replace(Counts),
    Change(Changes),
}

/// Some chunks that a busy day has taken in, and the pages that they change.
#[derive(Debug)]
pub(crate) struct Step {
    of: HolderDay,
    chunks: Vec<ChunkKey>,
    pages: BTreeMap<i64, Vec<u8>>,
    items: Option<ItemRows>,
    /// Whether the day catches up for the first time.
    ends_draft: bool,
    /// Whether no chunk is left.
    pub(crate) is_last: bool,
}

impl Step {
    /// Takes in queued chunks: at least one, and then until they have used up the bytes in `budget`.
    pub(crate) fn take(
        reading: &mut Reading<'_>,
        of: HolderDay,
        zone: TimeZone,
        budget: &mut u64,
    ) -> Result<(Self, Effect), Error> {
        let queued = reading.queued_chunks(&of, CHUNK_LIMIT)?;
        let (waiting, mut chunks, mut clicks) = (queued.len(), Vec::new(), Vec::new());
        for key in queued {
            if let Some(bytes) = reading.chunk(&of.holder, &key)? {
                *budget = budget.saturating_sub(bytes.len() as u64);
                let all = unpack(&bytes, &of.holder)?;
                clicks.extend(Timed::bearing_on(of.day, zone, Hour(key.hour), all));
            }
            chunks.push(key);
            if *budget == 0 {
                break;
            }
        }
        let is_last = chunks.len() == waiting && waiting < CHUNK_LIMIT as usize;
        let mut step =
            Self { of, chunks, pages: BTreeMap::new(), items: None, ends_draft: false, is_last };
        let returns = step.find_returns(reading, &clicks)?;
        clicks.retain(|it| !offer::is_return(&it.click));
        clicks.extend(returns);
        let differences = step.add_by_time(reading, clicks)?;
        let changes = step.change_sessions(reading, differences)?;
        let effect = step.effect(reading, changes)?;
        Ok((step, effect))
    }

    pub(crate) fn store(self, writing: &mut Writing<'_>) -> Result<(), Error> {
        writing.put_pages(&self.of, &Vec::from_iter(self.pages))?;
        self.items.iter().try_for_each(|rows| rows.store(writing))?;
        if self.ends_draft {
            writing.adopt_item_drafts(&self.of)?;
        }
        Ok(writing.dequeue(&self.of, &self.chunks)?)
    }

    /// A cookie may come back at any time in the hour of its offer. This gives a note of that at the
    /// offer's own time, so that pages of time need to know nothing of distant ones.
    fn find_returns(
        &mut self,
        reading: &mut Reading<'_>,
        clicks: &[Timed],
    ) -> Result<Vec<Timed>, Error> {
        let mut returns = Vec::new();
        let with_ids = clicks.iter().filter(|it| it.click.has_session_id);
        self.edit_sessions(
            reading,
            with_ids.map(|it| (page_of(it.session()), it)),
            |page, new| {
                for timed in new {
                    if offer::is_offer(&timed.click) {
                        page.offers.push(timed.clone());
                    } else {
                        page.seen.insert((timed.click.session, timed.hour));
                    }
                }
                let SessionPage { offers, seen, .. } = page;
                let taken = offers.extract_if(.., |it| seen.contains(&(it.click.session, it.hour)));
                returns.extend(taken.map(|it| Timed { click: offer::return_of(it.click), ..it }));
            },
        )?;
        Ok(returns)
    }

    /// Gives each click that counts more or less often than it did, with the difference.
    fn add_by_time(
        &mut self,
        reading: &mut Reading<'_>,
        clicks: Vec<Timed>,
    ) -> Result<Vec<(Timed, i64)>, Error> {
        let (mut stretches, mut all) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for timed in clicks {
            stretches.entry(slot(&timed) / SLOTS_AT_ONCE).or_default().push(timed);
        }
        for new in stretches.into_values() {
            let changed: BTreeSet<_> = new.iter().map(slot).collect();
            let near: BTreeSet<_> = changed.iter().flat_map(|&it| it - 1..=it + 1).collect();
            let mut pages: BTreeMap<_, Vec<Timed>> = self.load(reading, near.iter().copied())?;
            let before = pages.values().flatten().cloned().collect();
            new.into_iter().for_each(|timed| pages.entry(slot(&timed)).or_default().push(timed));
            self.pages.extend(changed.iter().map(|number| (*number, pack(&pages[number]))));
            let after = pages.into_values().flatten().collect();
            // A click at the edge may be misjudged, but alike both times.
            let mut differences = BTreeMap::new();
            for (clicks, sign) in [(before, -1), (after, 1)] {
                for timed in counted(self.of.day, clicks, offer::settle_by_notes) {
                    *differences.entry(timed).or_default() += sign;
                }
            }
            all.extend(differences.into_iter().filter(|(_, difference)| *difference != 0));
        }
        Ok(all)
    }

    fn change_sessions(
        &mut self,
        reading: &mut Reading<'_>,
        differences: Vec<(Timed, i64)>,
    ) -> Result<Changes, Error> {
        let mut changes = Changes::default();
        let by_page = differences.into_iter().map(|(timed, difference)| {
            let key =
                if timed.is_search() { (timed.click.sameness, None) } else { timed.session() };
            (page_of(key), (timed, difference))
        });
        self.edit_sessions(reading, by_page, |SessionPage { counted, .. }, differences| {
            changes.subtract(counted);
            for (timed, difference) in differences {
                for _ in difference..0 {
                    if let Some(at) = counted.iter().rposition(|it| *it == timed) {
                        counted.swap_remove(at);
                    }
                }
                counted.extend(std::iter::repeat_n(timed, difference.try_into().unwrap_or(0)));
            }
            changes.add(counted);
        })?;
        Ok(changes)
    }

    fn effect(&mut self, reading: &mut Reading<'_>, mut changes: Changes) -> Result<Effect, Error> {
        let draft: Option<Counts> =
            self.load(reading, [DRAFT].into_iter())?.remove(&DRAFT).flatten();
        let which = ItemDay { of: self.of.clone(), is_draft: draft.is_some() };
        self.ends_draft = which.is_draft && self.is_last;
        self.items = Some(ItemRows::changing(reading, which, changes.take_items())?);
        let Some(mut draft) = draft else { return Ok(Effect::Change(changes)) };
        changes.apply(&mut draft, Hour(self.of.day * 24).start_of_month());
        self.pages.insert(DRAFT, pack(&Some(&draft).filter(|_| !self.is_last)));
        Ok(if self.is_last { Effect::Replace(draft) } else { Effect::None })
    }

    /// Passes each page that `items` name to `edit`, with its items in their order.
    fn edit_sessions<T>(
        &mut self,
        reading: &mut Reading<'_>,
        items: impl Iterator<Item = (i64, T)>,
        mut edit: impl FnMut(&mut SessionPage, Vec<T>),
    ) -> Result<(), Error> {
        let mut by_page: BTreeMap<_, Vec<_>> = BTreeMap::new();
        items.for_each(|(number, item)| by_page.entry(number).or_default().push(item));
        while !by_page.is_empty() {
            let numbers = by_page.keys().copied().take(SESSIONS_AT_ONCE);
            for (number, mut page) in self.load(reading, numbers)? {
                edit(&mut page, by_page.remove(&number).unwrap_or_default());
                self.pages.insert(number, pack(&page));
            }
        }
        Ok(())
    }

    /// Each of these pages, as this step has left it.
    fn load<T: Default + DeserializeOwned>(
        &self,
        reading: &mut Reading<'_>,
        numbers: impl Iterator<Item = i64> + Clone,
    ) -> Result<BTreeMap<i64, T>, Error> {
        let unchanged = numbers.clone().filter(|number| !self.pages.contains_key(number));
        let stored = reading.pages(&self.of, &Vec::from_iter(unchanged))?;
        let pages = numbers.map(|number| {
            let bytes = self.pages.get(&number).or(stored.get(&number));
            let page = bytes.map(|bytes| unpack(bytes, &self.of.holder)).transpose()?;
            Ok((number, page.unwrap_or_default()))
        });
        pages.collect()
    }
}
