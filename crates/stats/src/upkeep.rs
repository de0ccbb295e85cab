//! Counting what has come in, and erasing what is old.

use std::time::{Duration, Instant};

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::{Value, json};
use sitepass_domain::{Day, Month};
use sitepass_persistence::{Author, Reading, Registry, Writing};

use crate::click::Click;
use crate::turn::outdate_turns;
use crate::{Counts, Error, Hour, Limits, Metric, Turn, pack, time_zone, unpack};

/// A busy day's pages are kept for this many days after its last event came.
const PAGES_KEPT: i32 = 2;
/// A day's events are kept for this many days after the last came, so that old logs can be read in parts.
const SETTLING: i32 = 7;

pub(crate) fn author(at: DateTime<Utc>) -> Author {
    Author { name: "usage".into(), action: "count".into(), at }
}

/// Counts each day whose events have changed. Other writers wait only while a turn is stored.
pub fn count(registry: &Registry, now: DateTime<Utc>) -> Result<(), Error> {
    remove_idle_pages(registry, now)?;
    while let Some(turn) = registry.read(|reading| Turn::prepare(reading, Limits::default()))? {
        let is_last = turn.is_last();
        let is_stored = registry.write(&author(now), |writing| turn.store(writing))?;
        remove_idle_pages(registry, now)?;
        if is_stored && is_last {
            break;
        }
    }
    Ok(())
}

fn today(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<i32, Error> {
    Ok(Hour::at(now.timestamp(), time_zone(reading)?.unwrap_or_default()).day())
}

/// Removes the pages of the busy days that are unlikely to change again, a few in each write.
fn remove_idle_pages(registry: &Registry, now: DateTime<Utc>) -> Result<(), Error> {
    let idle = |reading: &mut Reading<'_>| {
        let since = today(reading, now)? - PAGES_KEPT;
        Ok::<_, Error>(reading.idle_busy_day(since)?)
    };
    while registry.read(idle)?.is_some() {
        let started = Instant::now();
        registry.write(&author(now), |writing| {
            Ok::<_, Error>(idle(writing)?.map(|day| writing.remove_pages(&day)).transpose()?)
        })?;
        // SQLite's writers do not queue, so one that waits needs a gap.
        std::thread::sleep(started.elapsed().min(Duration::from_millis(100)));
    }
    Ok(())
}

/// Erases the events, with their addresses, of the days that are more than `raw_days` ago.
pub fn erase(registry: &Registry, raw_days: u16, now: DateTime<Utc>) -> Result<(), Error> {
    let due = |reading: &mut Reading<'_>| {
        let today = today(reading, now)?;
        let (kept, days) = (i32::from(raw_days), reading.usage_days()?.into_iter());
        let due = days.filter(|it| {
            !it.erased && it.day < today - kept && it.received_on < today - SETTLING.min(kept)
        });
        Ok::<Vec<_>, Error>(due.map(|it| it.day).collect())
    };
    if registry.read(due)?.is_empty() {
        return Ok(());
    }
    count(registry, now)?;
    registry.write(&author(now), |writing| {
        let (mut days, waiting) = (due(writing)?, writing.uncounted_days()?);
        days.retain(|day| !waiting.contains(day));
        Ok(days.chunks(500).try_for_each(|days| writing.erase_events(days))?)
    })
}

/// The note that names the holder into which `holder` was merged.
pub(crate) fn merger_note(holder: &str) -> String {
    format!("merged|{holder}")
}

/// The holder to which a [`merge`] last gave the usage of `holder`.
pub fn merged_into(reading: &mut Reading<'_>, holder: &str) -> Result<Option<String>, Error> {
    Ok(reading.usage_notes(&[&merger_note(holder)])?.into_values().next())
}

/// Gives all of one holder's usage to another, with any that comes while it stays retired.
pub fn merge(writing: &mut Writing<'_>, from: &str, to: &str) -> Result<(), Error> {
    outdate_turns(writing)?;
    let any = Month::of(DateTime::UNIX_EPOCH.date_naive());
    for (month, moved) in Counts::read(writing, from, any.plus(i32::MIN), any.plus(i32::MAX))? {
        let own = Counts::read(writing, to, month, month)?.into_iter().flat_map(|it| it.1.0);
        writing.put_counts(to, &month.to_string(), &pack(&Counts::sum(own.chain(moved.0))))?;
    }
    crate::item_counts::merge(writing, from, to)?;
    writing.put_usage_notes(&[(merger_note(from), to.into())])?;
    Ok(writing.move_events(from, to)?)
}

/// The events of a holder's day that are still kept, in order, for looking into misuse.
pub fn events_of(reading: &mut Reading<'_>, holder: &str, day: Day) -> Result<Vec<Value>, Error> {
    let mut all = Vec::new();
    reading.each_chunk(holder, Hour::starting(day).day(), i32::MAX, |_, bytes| {
        unpack::<Vec<Click>>(&bytes, holder).map(|clicks| all.extend(clicks))
    })?;
    all.retain(|click| !crate::offer::is_note(click));
    all.sort_unstable();
    let shown = all.into_iter().map(|Click { at, metric, cell, address, url, .. }| {
        json!({
            "at": DateTime::from_timestamp_millis(at).map(|at| at.to_rfc3339_opts(SecondsFormat::AutoSi, true)),
            "metric": Metric::ALL.get(usize::from(metric)).map(|it| it.as_str()),
            "product": cell.product, "location": cell.location, "method": cell.method, "title": cell.title,
            "ip": address, "url": url,
        })
    });
    Ok(shown.collect())
}
