//! Which user agents are robots: those that the `iscrawl` crate knows, and those on COUNTER's list.

use chrono::{DateTime, Utc};
use regex::{RegexSet, RegexSetBuilder};
use serde::Deserialize;
use sitepass_persistence::{Reading, Registry};

use crate::Error;

const NOTE: &str = "robots";
/// The most patterns in a list. COUNTER's has some 330.
const PATTERN_LIMIT: usize = 10_000;
const BROWSER: &str =
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0";

#[derive(Debug)]
pub(crate) struct Robots(RegexSet);

impl Robots {
    pub(crate) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        Self::of(&reading.usage_notes(&[NOTE])?.remove(NOTE).unwrap_or_default())
    }

    fn of(lines: &str) -> Result<Self, Error> {
        let set = RegexSetBuilder::new(lines.lines())
            .case_insensitive(true)
            .size_limit(100 << 20)
            .build();
        set.map(Self)
            .map_err(|why| Error::Invalid(format!("the list of robots cannot be used: {why}")))
    }

    pub(crate) fn include(&self, agent: &str) -> bool {
        iscrawl::is_crawler(agent) || agent.contains("Headless") || self.0.is_match(agent)
    }
}

/// Stores COUNTER's list of robots, as JSON or a pattern a line, and gives how many it has.
pub fn load_robots(registry: &Registry, list: &str, now: DateTime<Utc>) -> Result<usize, Error> {
    #[derive(Deserialize)]
    struct Entry {
        pattern: String,
    }
    let list = list.trim_start_matches('\u{FEFF}').trim();
    let invalid =
        |why: &dyn std::fmt::Display| Error::Invalid(format!("it is not a list of robots: {why}"));
    let patterns: Vec<_> = if list.starts_with('[') && list.ends_with(']') {
        serde_json::from_str::<Vec<Entry>>(list)
            .map_err(|why| invalid(&why))?
            .into_iter()
            .map(|it| it.pattern)
            .collect()
    } else {
        list.lines().filter(|line| !line.trim().is_empty()).map(str::to_owned).collect()
    };
    if !(1..=PATTERN_LIMIT).contains(&patterns.len())
        || list.starts_with('<')
        || list.contains('\0')
    {
        return Err(invalid(
            &"it must have from 1 to 10,000 patterns, as JSON or one on each line",
        ));
    }
    let lines = patterns.join("\n");
    if let Some(at) = Robots::of(&lines)?.0.matches(BROWSER).iter().next() {
        return Err(invalid(&format!("its pattern {} would leave out ordinary browsers", at + 1)));
    }
    registry.write(&crate::upkeep::author(now), |writing| {
        writing.put_usage_notes(&[(NOTE.into(), lines)])
    })?;
    Ok(patterns.len())
}
