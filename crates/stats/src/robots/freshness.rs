//! How old the list of robots is, and what staff are told of that. It is in the registry, so servers share it.

use std::fmt;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sitepass_persistence::Reading;

use crate::Error;
use crate::click::fingerprint;

const NOTE: &str = "robots freshness";
const DAY: i64 = 86_400;
/// A list is stale when it is this many days old.
const STALE_DAYS: i64 = 30;
/// The most characters that are kept of why a fetch failed.
const CAUSE_LIMIT: usize = 300;

/// Times are seconds since the Unix epoch.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Freshness {
    /// A list that 0.1.0 loaded has none.
    loaded_at: Option<i64>,
    /// A fingerprint of the URL that it was fetched from, as that may hold a secret.
    source: Option<String>,
    /// The last fetch, if it failed.
    failure: Option<Failure>,
}

#[derive(Serialize, Deserialize)]
struct Failure {
    at: i64,
    cause: String,
}

/// What is wrong with the list of robots. No part ends in a full stop.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RobotsProblem {
    /// That it is missing, stale or cannot be refreshed.
    pub state: String,
    /// Why the last fetch failed, if it did.
    pub cause: Option<String>,
    /// The way out.
    pub remedy: &'static str,
}

fn source_of(url: &str) -> String {
    hex::encode(fingerprint(&[url.as_bytes()]))
}

impl Freshness {
    pub(super) fn loaded(now: DateTime<Utc>, url: Option<&str>) -> Self {
        Self { loaded_at: Some(now.timestamp()), source: url.map(source_of), failure: None }
    }

    pub(super) fn failed(self, cause: &Error, now: DateTime<Utc>) -> Self {
        let cause = cause.to_string();
        let cause = cause.chars().map(|it| if it.is_control() { ' ' } else { it });
        let failure = Failure { at: now.timestamp(), cause: cause.take(CAUSE_LIMIT).collect() };
        Self { failure: Some(failure), ..self }
    }

    /// One that cannot be read stands for a list of unknown age, which the next fetch mends.
    pub(super) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        let note = reading.usage_notes(&[NOTE])?.remove(NOTE);
        Ok(note.and_then(|it| serde_json::from_str(&it).ok()).unwrap_or_default())
    }

    pub(super) fn note(&self) -> (String, String) {
        (NOTE.into(), serde_json::to_string(self).unwrap_or_default())
    }

    pub(super) fn is_due(&self, url: &str, now: DateTime<Utc>) -> bool {
        // A clock that was far ahead must not put off the next fetch.
        let is_recent = self.loaded_at.is_some_and(|at| (now.timestamp() - at).abs() < DAY);
        !is_recent || self.source != Some(source_of(url))
    }

    pub(super) fn problem(self, is_missing: bool, now: DateTime<Utc>) -> Option<RobotsProblem> {
        // A server that still tries does so many times a day.
        let cause = self.failure.filter(|it| now.timestamp() - it.at < DAY).map(|it| it.cause);
        let state = match self.loaded_at.map(|at| (now.timestamp() - at) / DAY) {
            _ if is_missing => "is missing, so some robots count as readers".into(),
            None => "may be stale, as its age is not known".into(),
            Some(days @ STALE_DAYS..) => format!("is stale: it is {days} days old"),
            Some(_) => {
                cause.as_ref().map(|_| "cannot be refreshed, so the last good one stays")?.into()
            }
        };
        let remedy = if cause.is_some() {
            "check robots_url under [usage] in sitepass.toml, and that the admin server can reach it"
        } else {
            "set robots_url under [usage] in sitepass.toml and restart the admin server, or run sitepass-admin usage robots FILE"
        };
        Some(RobotsProblem { state: format!("COUNTER’s list of robots {state}"), cause, remedy })
    }
}

impl fmt::Display for RobotsProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = self.cause.as_ref().map(|it| format!(" (the last fetch failed: {it})"));
        write!(f, "{}{}; {}", self.state, cause.unwrap_or_default(), self.remedy)
    }
}
