//! Counting what has come in, and erasing what is old.

use std::collections::HashSet;

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::{Value, json};
use sitepass_domain::{Day, Month};
use sitepass_persistence::{Author, Reading, Registry, Writing};

use crate::click::Click;
use crate::counting::Counter;
use crate::{Counts, Error, Hour, Metric, pack, time_zone, unpack};

/// How many holders' days are counted in one transaction, which staff's changes wait for.
const TURN: u32 = 400;
/// A day's events are kept for this many days after the last came, so that old logs can be read in parts.
const SETTLING: i32 = 7;

pub(crate) fn author(at: DateTime<Utc>) -> Author {
    Author { name: "usage".into(), action: "count".into(), at }
}

/// Counts each day whose events have changed.
pub fn count(registry: &Registry, now: DateTime<Utc>) -> Result<(), Error> {
    let mut is_due = !registry.read(|reading| reading.uncounted(1))?.is_empty();
    while is_due {
        is_due = registry.write(&author(now), count_some)?;
    }
    Ok(())
}

/// Tells whether more may be waiting.
fn count_some(writing: &mut Writing<'_>) -> Result<bool, Error> {
    let waiting = writing.uncounted(TURN)?;
    let erased: HashSet<_> =
        writing.usage_days()?.iter().filter(|it| it.erased).map(|it| it.day).collect();
    let month_of = |day: i32| Hour(day * 24).month();
    for days in waiting.chunk_by(|a, b| a.0 == b.0 && month_of(a.1) == month_of(b.1)) {
        let (holder, month) = (&days[0].0, month_of(days[0].1));
        let (start, days) =
            (Hour::starting(month.first_day()), Vec::from_iter(days.iter().map(|it| it.1)));
        let open: Vec<_> = days.iter().copied().filter(|day| !erased.contains(day)).collect();
        let mut cells =
            Counts::read(writing, holder, month, month)?.pop().map(|it| it.1.0).unwrap_or_default();
        cells
            .iter_mut()
            .for_each(|(_, tallies)| tallies.retain(|it| !open.contains(&it.hour(start).day())));
        for &day in &open {
            let mut counter = Counter::default();
            // Where the clocks skip midnight, a day starts with its second hour.
            each_hour(writing, holder, day + 1, day * 24 + 25, |_, clicks| {
                counter.take(None, clicks)
            })?;
            each_hour(writing, holder, day, i32::MAX, |hour, clicks| {
                counter.take(u16::try_from(hour - start.0).ok(), clicks)
            })?;
            cells.extend(counter.finish());
        }
        writing.put_counts(
            holder,
            &month.to_string(),
            &pack(&Counts::sum(cells.into_iter())),
            &days,
        )?;
    }
    Ok(waiting.len() == TURN as usize)
}

/// Passes each hour's clicks to `take`, the latest hour first.
fn each_hour(
    reading: &mut Reading<'_>,
    holder: &str,
    day: i32,
    through: i32,
    mut take: impl FnMut(i32, Vec<Click>),
) -> Result<(), Error> {
    let mut pending: Option<(i32, Vec<Click>)> = None;
    reading.each_chunk(holder, day, through, |hour, bytes| {
        pending
            .take_if(|it| it.0 != hour)
            .into_iter()
            .for_each(|(hour, clicks)| take(hour, clicks));
        pending.get_or_insert((hour, Vec::new())).1.extend(unpack::<Vec<Click>>(&bytes, holder)?);
        Ok::<_, Error>(())
    })?;
    pending.into_iter().for_each(|(hour, clicks)| take(hour, clicks));
    Ok(())
}

/// Erases the events, with their addresses, of the days that are more than `raw_days` ago.
pub fn erase(registry: &Registry, raw_days: u16, now: DateTime<Utc>) -> Result<(), Error> {
    let due = |reading: &mut Reading<'_>| {
        let today = Hour::at(now.timestamp(), time_zone(reading)?.unwrap_or_default()).day();
        let (kept, days) = (i32::from(raw_days), reading.usage_days()?.into_iter());
        let due = days.filter(|it| {
            !it.erased && it.day < today - kept && it.received_on < today - SETTLING.min(kept)
        });
        Ok::<Vec<_>, Error>(due.map(|it| it.day).collect())
    };
    if registry.read(due)?.is_empty() {
        return Ok(());
    }
    registry.write(&author(now), |writing| {
        while count_some(writing)? {}
        let days = due(writing)?;
        Ok(days.chunks(500).try_for_each(|days| writing.erase_events(days))?)
    })
}

/// The note that names the holder into which `holder` was merged.
pub(crate) fn merger_note(holder: &str) -> String {
    format!("merged|{holder}")
}

/// Gives all of one holder's usage to another, with any that comes while it stays retired.
pub fn merge(writing: &mut Writing<'_>, from: &str, to: &str) -> Result<(), Error> {
    let any = Month::of(DateTime::UNIX_EPOCH.date_naive());
    for (month, moved) in Counts::read(writing, from, any.plus(i32::MIN), any.plus(i32::MAX))? {
        let own = Counts::read(writing, to, month, month)?.into_iter().flat_map(|it| it.1.0);
        writing.put_counts(to, &month.to_string(), &pack(&Counts::sum(own.chain(moved.0))), &[])?;
    }
    writing.put_usage_notes(&[(merger_note(from), to.into())])?;
    Ok(writing.move_events(from, to)?)
}

/// The events of a holder's day that are still kept, in order, for looking into misuse.
pub fn events_of(reading: &mut Reading<'_>, holder: &str, day: Day) -> Result<Vec<Value>, Error> {
    let mut all = Vec::new();
    each_hour(reading, holder, Hour::starting(day).day(), i32::MAX, |_, clicks| {
        all.extend(clicks)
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
