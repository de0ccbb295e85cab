//! One turn of counting: worked out from a reading of the registry, and then stored by a short write.

use std::collections::HashSet;

use sitepass_domain::{Month, TimeZone};
use sitepass_persistence::usage::{HolderDay, Uncounted, last_hour_for};
use sitepass_persistence::{Reading, Writing};

use crate::busy_day::{self, Effect, Step};
use crate::counting::{Changes, DOUBLE_CLICK, Timed, counted};
use crate::item_counts::ItemRows;
use crate::{Counts, Error, Hour, offer, pack, time_zone, unpack};

/// The most holders' days in one turn.
const DAY_LIMIT: u32 = 400;
/// The note that numbers the changes to the counts.
const VERSION_NOTE: &str = "counts_version";

/// How many bytes of stored events are counted at once.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// A day with more is busy. Any other is counted again as a whole.
    pub whole_day: u64,
    /// A turn ends once it has read this many.
    pub turn: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { whole_day: 1 << 20, turn: 2 << 20 }
    }
}

/// The counts of some of the days that were waiting, not yet stored.
#[derive(Debug, Default)]
pub struct Turn {
    version: u64,
    zone: TimeZone,
    /// The bytes that it may still read.
    budget: u64,
    months: Vec<(String, Month, Vec<u8>)>,
    items: Vec<ItemRows>,
    counted: Vec<Uncounted>,
    newly_busy: Vec<HolderDay>,
    steps: Vec<Step>,
    is_last: bool,
}

fn version(reading: &mut Reading<'_>) -> Result<u64, Error> {
    let text = reading.usage_notes(&[VERSION_NOTE])?.remove(VERSION_NOTE);
    text.map_or(Ok(0), |text| text.parse().map_err(|_| Error::Damaged(VERSION_NOTE.into())))
}

/// Spoils every turn that is under way, as the counts from which it started are about to change.
pub(crate) fn outdate_turns(writing: &mut Writing<'_>) -> Result<(), Error> {
    let next = version(writing)?.wrapping_add(1);
    Ok(writing.put_usage_notes(&[(VERSION_NOTE.into(), next.to_string())])?)
}

fn month_of(day: &Uncounted) -> Month {
    Hour(day.of.day * 24).month()
}

impl Turn {
    /// Counts the first of the days that are waiting, if any is.
    pub fn prepare(reading: &mut Reading<'_>, limits: Limits) -> Result<Option<Self>, Error> {
        let waiting = reading.uncounted(DAY_LIMIT)?;
        if waiting.is_empty() {
            return Ok(None);
        }
        let mut turn = Self {
            version: version(reading)?,
            zone: time_zone(reading)?.unwrap_or_default(),
            budget: limits.turn.max(1),
            ..Self::default()
        };
        let erased: HashSet<_> =
            reading.usage_days()?.iter().filter(|it| it.erased).map(|it| it.day).collect();
        let busy = reading.busy_days(waiting.iter().map(|it| it.of.day))?;
        let (closed, open): (Vec<_>, Vec<_>) =
            waiting.iter().cloned().partition(|it| erased.contains(&it.of.day));
        turn.counted = closed;
        for days in open.chunk_by(|a, b| a.of.holder == b.of.holder && month_of(a) == month_of(b)) {
            if turn.budget > 0 {
                turn.count_month(reading, days, &busy, limits)?;
            }
        }
        turn.is_last = turn.counted.len() == waiting.len() && waiting.len() < DAY_LIMIT as usize;
        Ok(Some(turn))
    }

    /// Whether it leaves nothing of what was waiting when it began.
    pub fn is_last(&self) -> bool {
        self.is_last
    }

    /// Stores it and tells so, unless the counts have changed since it began. A day that has had more
    /// events meanwhile goes on waiting.
    pub fn store(self, writing: &mut Writing<'_>) -> Result<bool, Error> {
        if version(writing)? != self.version {
            return Ok(false);
        }
        outdate_turns(writing)?;
        for (holder, month, counts) in &self.months {
            writing.put_counts(holder, &month.to_string(), counts)?;
        }
        self.items.iter().try_for_each(|rows| rows.store(writing))?;
        self.newly_busy.iter().try_for_each(|of| busy_day::start(writing, of))?;
        self.steps.into_iter().try_for_each(|step| step.store(writing))?;
        writing.mark_counted(&self.counted)?;
        Ok(true)
    }

    /// Counts `days`, which are of one holder and month.
    fn count_month(
        &mut self,
        reading: &mut Reading<'_>,
        days: &[Uncounted],
        busy: &HashSet<HolderDay>,
        limits: Limits,
    ) -> Result<(), Error> {
        let (holder, month) = (&days[0].of.holder, month_of(&days[0]));
        let others = days.iter().filter(|it| !busy.contains(&it.of)).map(|it| it.of.day);
        let sizes = reading.event_bytes(holder, &Vec::from_iter(others))?;
        let (mut replaced, mut drafts, mut changes) = (Vec::new(), Vec::new(), Vec::new());
        for day in days {
            let (of, size) = (&day.of, sizes.get(&day.of.day).copied().unwrap_or(0));
            if self.budget == 0 {
                break;
            } else if busy.contains(of) {
                let (step, effect) = Step::take(reading, of.clone(), self.zone, &mut self.budget)?;
                self.counted.extend(step.is_last.then(|| day.clone()));
                self.steps.push(step);
                match effect {
                    Effect::None => {}
                    Effect::Replace(draft) => {
                        replaced.push(of.day);
                        drafts.extend(draft.0);
                    }
                    Effect::Change(change) => changes.push(change),
                }
            } else if size > limits.whole_day {
                // Other days wait, so that few have pages at once when many are counted again.
                self.budget = self.budget.saturating_sub(size);
                self.newly_busy.push(of.clone());
            } else {
                self.budget = self.budget.saturating_sub(size);
                replaced.push(of.day);
                let mut whole = count_whole(reading, of, self.zone)?;
                self.items.push(ItemRows::replacing(reading, of, whole.take_items())?);
                changes.push(whole);
                self.counted.push(day.clone());
            }
        }
        if replaced.is_empty() && changes.is_empty() {
            return Ok(());
        }
        let start = Hour::starting(month.first_day());
        let stored = Counts::read(reading, holder, month, month)?.into_iter();
        let kept = stored.flat_map(|(_, counts)| counts.0).map(|(cell, mut tallies)| {
            tallies.retain(|it| !replaced.contains(&it.hour(start).day()));
            (cell, tallies)
        });
        let mut counts = Counts::sum(kept.chain(drafts));
        changes.into_iter().for_each(|change| change.apply(&mut counts, start));
        let bytes = pack(&counts);
        self.budget = self.budget.saturating_sub(bytes.len() as u64);
        self.months.push((holder.clone(), month, bytes));
        Ok(())
    }
}

fn count_whole(
    reading: &mut Reading<'_>,
    HolderDay { holder, day }: &HolderDay,
    zone: TimeZone,
) -> Result<Changes, Error> {
    let mut read = |stored_on: i32, clicks: &mut Vec<Timed>| {
        reading.each_chunk(holder, stored_on, last_hour_for(*day), |hour, bytes| {
            clicks.extend(Timed::bearing_on(*day, zone, Hour(hour), unpack(&bytes, holder)?));
            Ok::<_, Error>(())
        })
    };
    let mut clicks = Vec::new();
    read(*day, &mut clicks)?;
    let reach = clicks.iter().map(|it| (it.click.at + DOUBLE_CLICK).div_euclid(1_000)).max();
    if reach.is_some_and(|second| Hour::at(second, zone).day() > *day) {
        read(day + 1, &mut clicks)?;
    }
    let mut changes = Changes::default();
    changes.add(&counted(*day, clicks, offer::settle));
    Ok(changes)
}
