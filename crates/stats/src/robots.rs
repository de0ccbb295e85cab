//! Which user agents are robots: those that the `iscrawl` crate knows, and those on COUNTER's list.

mod freshness;
mod list;

use std::sync::{Mutex, PoisonError};

use chrono::{DateTime, Utc};
use regex::{RegexSet, RegexSetBuilder};
use sitepass_persistence::{Reading, Registry};

use self::freshness::Freshness;
pub use self::freshness::RobotsProblem;
use self::list::List;
use crate::Error;
use crate::upkeep::author;

/// The note that has the list's patterns, one on each line.
const NOTE: &str = "robots";

#[derive(Debug)]
pub(crate) struct Robots(RegexSet);

impl Robots {
    pub(crate) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        /// The last list that was compiled. That takes far longer than storing a gateway's delivery.
        static LAST: Mutex<Option<RegexSet>> = Mutex::new(None);
        let lines = stored_lines(reading)?;
        let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
        let set = match last.take().filter(|set| set.patterns().iter().eq(lines.lines())) {
            Some(set) => set,
            None => compile(&lines)?,
        };
        Ok(Self(last.insert(set).clone()))
    }

    pub(crate) fn include(&self, agent: &str) -> bool {
        iscrawl::is_crawler(agent) || agent.contains("Headless") || self.0.is_match(agent)
    }
}

fn stored_lines(reading: &mut Reading<'_>) -> Result<String, Error> {
    Ok(reading.usage_notes(&[NOTE])?.remove(NOTE).unwrap_or_default())
}

fn compile(lines: &str) -> Result<RegexSet, Error> {
    let set =
        RegexSetBuilder::new(lines.lines()).case_insensitive(true).size_limit(100 << 20).build();
    set.map_err(|why| Error::Invalid(format!("the list of robots cannot be used: {why}")))
}

/// Stores COUNTER's list of robots, as JSON or a pattern a line, and gives how many it has.
pub fn load_robots(registry: &Registry, list: &str, now: DateTime<Utc>) -> Result<usize, Error> {
    store(registry, &List::parse(list)?, &Freshness::loaded(now, None), now)
}

/// Stores the list that `fetch` gets from `url`, unless one from there is less than a day old. If that fails,
/// the last good list stays, and the cause is kept for staff as well as given.
pub fn refresh_robots(
    registry: &Registry,
    url: &str,
    now: DateTime<Utc>,
    fetch: impl FnOnce() -> Result<String, String>,
) -> Result<(), Error> {
    if !registry.read(Freshness::read)?.is_due(url, now) {
        return Ok(());
    }
    let fetched = fetch();
    let in_use = registry.read(stored_lines)?;
    let list = fetched
        .map_err(Error::Invalid)
        .and_then(|text| List::parse(&text)?.replacing(&in_use, url));
    match list {
        Ok(list) => store(registry, &list, &Freshness::loaded(now, Some(url)), now).map(drop),
        Err(why) => registry
            .write(&author(now), |writing| {
                // Another server may have had it meanwhile.
                let freshness = Freshness::read(writing)?;
                if freshness.is_due(url, now) {
                    writing.put_usage_notes(&[freshness.failed(&why, now).note()])?;
                }
                Ok(())
            })
            .and(Err(why)),
    }
}

fn store(
    registry: &Registry,
    list: &List,
    freshness: &Freshness,
    now: DateTime<Utc>,
) -> Result<usize, Error> {
    let notes = [(NOTE.into(), list.lines()), freshness.note()];
    registry.write(&author(now), |writing| writing.put_usage_notes(&notes))?;
    Ok(list.len())
}

/// What is wrong with the list at the time `now`, if anything.
pub fn robots_problem(
    reading: &mut Reading<'_>,
    now: DateTime<Utc>,
) -> Result<Option<RobotsProblem>, Error> {
    let is_missing = stored_lines(reading)?.is_empty();
    Ok(Freshness::read(reading)?.problem(is_missing, now))
}
