//! Undoing a revision: a new one that puts back the fields which it changed, or a refusal that names the
//! later changes in its way.

mod hindrances;
mod histories;
mod net;
mod obstacles;
mod plan;
mod remarks;
mod rights;

use chrono::{DateTime, Utc};
use sitepass_domain::{Kind, Scope};
use sitepass_persistence::{Reading, Revision, Writing};

pub use self::obstacles::{Blocked, Obstacle};
use self::plan::Plan;
pub(crate) use self::rights::ensure_allowed;
use crate::revisions::{Contents, numbered};
use crate::{Done, Failure, Link, Result};

/// Whether the caller has a scope.
pub type May<'a> = &'a dyn Fn(Scope) -> bool;

/// Reverses the revision with this `number`. Run it in [`commit`](crate::commit), and alone, as it marks the
/// whole of the new revision as the undo.
pub fn undo(
    writing: &mut Writing<'_>,
    number: &str,
    may: May<'_>,
    now: DateTime<Utc>,
) -> Result<Done> {
    let revision = numbered(writing, number)?;
    let (number, with_finance) = (revision.number, may(Scope::Finance));
    let tallies = writing.tallies(number)?;
    let kinds = ensure_allowed(writing, &revision, tallies.iter().map(|it| &*it.kind), may)?;
    if let Some(undo) = writing.undone_from(number)?.get(&number) {
        let why = format!("revision {number} is already undone, by revision {undo}");
        return Err(Failure::Refused(why));
    }

    let Plan { reversal, mut obstacles, mut remarks, later } =
        Plan::of(writing, &revision, &kinds, now)?;
    if reversal.puts.is_empty() && reversal.removals.is_empty() && obstacles.is_empty() {
        return Err(Failure::Refused(remarks.nothing_to_undo(number)));
    }
    let hindrances = hindrances::write(writing, reversal)?;
    hindrances::blame(writing, &later, &hindrances, &mut obstacles)?;
    obstacles.ensure_none(writing, number, with_finance)?;
    writing.mark_as_undo_of(number)?;
    if !with_finance {
        writing.unwatch(Kind::is_financial);
    }

    let (origin, depth) = origin_of(writing, &revision)?;
    remarks.on_origin(&origin, depth);
    let did = Contents::of(writing, origin.number)?.sentence(writing, &origin, with_finance)?;
    let first = origin.number;
    let message = match depth {
        0 => format!("Undid revision {number}: “{did}”"),
        _ if depth % 2 == 1 => {
            format!("Undid revision {number}, and so redid revision {first}: “{did}”")
        }
        _ => format!("Undid revision {number}, and so undid revision {first} again: “{did}”"),
    };
    // It takes back the past as well, so a finished month's usage moves only once that is confirmed.
    let done = Done { notes: remarks.into_notes(), is_dated: true, ..Done::saying(message) };
    Ok(done.then(Link::to_list("Audit trail", "audit")))
}

/// The revision that is no undo, and that `revision` goes back to; and through how many undos it does.
fn origin_of(reading: &mut Reading<'_>, revision: &Revision) -> Result<(Revision, usize)> {
    let (mut origin, mut depth) = (revision.clone(), 0);
    while let Some(number) = origin.undoes.filter(|it| *it < origin.number)
        && let Some(earlier) = reading.revision_numbered(number)?
    {
        (origin, depth) = (earlier, depth + 1);
    }
    Ok((origin, depth))
}
