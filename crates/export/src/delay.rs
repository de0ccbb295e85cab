//! Whether changes are reaching the gateways, and what to tell whoever makes one when they are not.

use chrono::{DateTime, TimeDelta, Utc};
use sitepass_persistence::publishing::AdminServer;
use sitepass_persistence::{Error, Reading};

use crate::manifest_of;

/// An admin server that has been silent for this long has stopped.
const SILENCE: TimeDelta = TimeDelta::seconds(15);
/// Receipts wait longer before they say that all have, as on SQLite a long write silences them.
const ABSENCE: TimeDelta = TimeDelta::minutes(5);

/// An admin server or a gateway that has been silent for this long is forgotten.
pub const REMEMBERED_FOR: TimeDelta = TimeDelta::days(1);

/// What keeps changes from the gateways, as the registry has it.
#[derive(Debug, Clone)]
pub struct Delay {
    /// Why publishing waits for a person, if it does.
    pub held_because: Option<String>,
    /// The running admin servers that cannot publish, each with the cause.
    pub failures: Vec<(String, String)>,
    /// When the oldest change that is not published was made, or the hold began if that was earlier.
    pub since: Option<DateTime<Utc>>,
    /// Whether admin servers have published lately, and all of them have stopped.
    pub is_unattended: bool,
}

pub(crate) fn is_running(server: &AdminServer, now: DateTime<Utc>) -> bool {
    now - server.seen_at.and_utc() < SILENCE
}

impl Delay {
    /// As it is at the time `now`.
    pub fn read(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Self, Error> {
        let (hold, servers) = (reading.publishing_hold()?, reading.admin_servers()?);
        let (state, current) = (reading.publishing_state()?, reading.publication()?);
        let first_change =
            reading.first_change_after(current.as_ref().map_or(0, |it| it.revision))?;
        let times = [first_change, state.restored_at, hold.as_ref().map(|it| it.since)];
        let is_rolled_back = state.rollback_to.is_some()
            || current
                .is_some_and(|it| manifest_of(&it).is_ok_and(|it| it.rolled_back_from.is_some()));
        // A restore and a rollback hold it before any server has weighed them.
        let held_because = match hold {
            Some(hold) => (!hold.is_confirmed).then_some(hold.cause),
            None if state.restored_at.is_some() => {
                Some("the registry was restored from a backup".into())
            }
            None => is_rolled_back.then(|| "the last export was rolled back".into()),
        };
        let running = || servers.iter().filter(|server| is_running(server, now));
        Ok(Self {
            held_because,
            failures: running()
                .filter_map(|it| Some((it.name.clone(), it.failure.clone()?)))
                .collect(),
            since: times.into_iter().flatten().min().map(|at| at.and_utc()),
            is_unattended: servers
                .iter()
                .map(|it| it.seen_at.and_utc())
                .max()
                .is_some_and(|last| (ABSENCE..REMEMBERED_FOR).contains(&(now - last))),
        })
    }
}

/// The sentence for the receipt of a change that causes `losses`, if it will not reach the gateways soon.
pub fn delay_note(
    reading: &mut Reading<'_>,
    losses: usize,
    now: DateTime<Utc>,
) -> Result<Option<String>, Error> {
    let Delay { held_because, failures, is_unattended, .. } = Delay::read(reading, now)?;
    let tolerated = reading.publishing_state()?.tolerated_sites;
    Ok(if let Some(cause) = held_because {
        Some(format!(
            "Publishing is held, so gateways will not have this change until staff confirm that under Publishing: {cause}."
        ))
    } else if let Some((server, cause)) = failures.first() {
        Some(format!(
            "Publishing is failing at {server}, so gateways may not get this change: {cause}."
        ))
    } else if tolerated.is_some_and(|tolerated| losses as i64 > tolerated) {
        Some("So many losses are likely to hold publishing, until staff confirm it under Publishing.".into())
    } else {
        is_unattended.then(|| {
            "No admin server is running, so publishing this change waits for one, or for an export.".into()
        })
    })
}
