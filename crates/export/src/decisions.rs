//! What people decide about publishing, for a server to carry out: to confirm a hold, to roll back, and
//! to restore a backup.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sitepass_persistence::publishing::{self, Publishing, State};
use sitepass_persistence::{Reading, Registry};
use sitepass_resolver::format::Manifest;

use crate::guard::ledger::Ledger;
use crate::keeping::rolled_back;
use crate::shared::{Shared, files};
use crate::{Change, Diff, Error, Hold, When};

const SHOWN: &str = "shown";

/// The sites that the current hold names.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Shown {
    /// The first 200 that would lose access.
    pub losers: Vec<Named>,
    /// After a restore or a rollback, how many would get access that they do not have.
    pub reopening: usize,
    /// The first 200 of them.
    pub reopened: Vec<Named>,
}

/// A site or an agreement, and what it would lose or gain.
#[derive(Debug, Serialize, Deserialize)]
pub struct Named {
    /// `customer` or `agreement`.
    pub kind: String,
    /// Its id.
    pub id: String,
    /// Who it is, in words.
    pub who: String,
    /// The products and ways in, in words.
    pub what: String,
}

/// Why a decision cannot be taken.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// No hold has that token.
    #[error("that export is not the one that waits now; look at Publishing again")]
    NotHeld,
    /// The hold has grown.
    #[error("more would be lost now than that export showed; look at Publishing again")]
    Grown,
    /// There is no such export to go back to.
    #[error(
        "export {0} is not an earlier one that is kept, with today's key; look at Publishing again"
    )]
    NotKept(i64),
}

impl Shown {
    pub(crate) fn of(hold: &Hold) -> Self {
        let named = |changes: &[Change], what: fn(&Change) -> String| {
            Vec::from_iter(changes.iter().map(|it| Named {
                kind: it.kind.into(),
                id: it.id.clone(),
                who: it.who(),
                what: what(it),
            }))
        };
        Self {
            losers: named(&hold.losers, Change::losses),
            reopening: hold.reopening,
            reopened: named(&hold.reopened, gains_of),
        }
    }

    /// Those of the current hold.
    pub fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        Ok(serde_json::from_str(&reading.publishing_list(SHOWN)?).unwrap_or_default())
    }

    pub(crate) fn write(&self, publishing: &mut Publishing<'_>) -> Result<(), Error> {
        let content = serde_json::to_string(self).map_err(|why| Error::Encode(why.into()))?;
        Ok(publishing.set_list(SHOWN, &content)?)
    }
}

/// What a site gains, in words.
pub fn gains_of(change: &Change) -> String {
    let (loses, loses_ways_in) = (change.gains.clone(), change.gains_ways_in.clone());
    Change { loses, loses_ways_in, ..change.clone() }.losses()
}

/// Confirms what the hold showed when it had this [token](publishing::Hold::token), and gives the hold.
///
/// If there has been more to confirm since, that is a refusal, unless the guard is to `weigh_the_rest` by itself.
pub fn confirm(
    publishing: &mut Publishing<'_>,
    token: &str,
    weigh_the_rest: bool,
) -> Result<publishing::Hold, Error> {
    let hold = publishing.publishing_hold()?.ok_or(Refusal::NotHeld)?;
    let round = token.strip_prefix(&hold.id).and_then(|it| it.strip_prefix('-')?.parse().ok());
    let round = round.filter(|it| (1..=hold.round).contains(it)).ok_or(Refusal::NotHeld)?;
    let mut ledger = Ledger::read(publishing)?;
    ledger.confirm(round);
    if ledger.round().is_some() && !weigh_the_rest {
        return Err(Refusal::Grown.into());
    }
    if !hold.is_confirmed {
        ledger.write(publishing)?;
        publishing.set_hold(Some(&publishing::Hold { is_confirmed: true, ..hold.clone() }))?;
        let state = publishing.publishing_state()?;
        publishing.set_state(State { weighed_revision: None, ..state })?;
    }
    Ok(hold)
}

/// Asks the servers to publish the kept export `number` again. It gives the manifest that they will
/// publish, and how that differs from the one in use.
pub fn request_rollback(
    publishing: &mut Publishing<'_>,
    number: i64,
    now: DateTime<Utc>,
) -> Result<(Manifest, Diff), Error> {
    let shared = Shared::read(publishing)?;
    let (last, earlier) = shared.kept.split_last().ok_or(Refusal::NotKept(number))?;
    let kept = earlier.iter().find(|past| {
        past.number.cast_signed() == number && past.manifest.public_key == last.manifest.public_key
    });
    let kept = &kept.ok_or(Refusal::NotKept(number))?.manifest;
    let (old, new) = (files::tables(publishing, &last.manifest)?, files::tables(publishing, kept)?);
    let state = State { rollback_to: Some(number), weighed_revision: None, ..shared.state.clone() };
    publishing.set_state(state)?;
    Ok((
        rolled_back(kept.clone(), &last.manifest),
        Diff::between(&old, &new, When::From(now.timestamp())),
    ))
}

/// Holds the publishing of a registry that is being restored from a backup, as gateways may have later
/// changes. What was confirmed or asked for at the time of the backup lapses.
pub fn note_restore(
    registry: &Registry,
    now: DateTime<Utc>,
) -> Result<(), sitepass_persistence::Error> {
    registry.publish(|publishing| {
        Ledger::default().write(publishing)?;
        publishing.set_hold(None)?;
        publishing.forget_servers((now + chrono::TimeDelta::days(1)).naive_utc())?;
        let state = publishing.publishing_state()?;
        publishing.set_state(State {
            weighed_revision: None,
            restored_at: Some(now.naive_utc()),
            gateway_revision: None,
            rollback_to: None,
            ..state
        })
    })
}
