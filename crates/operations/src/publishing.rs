//! Whether changes are reaching the gateways; confirming a hold, and rolling back.

use chrono::{DateTime, NaiveDateTime, SecondsFormat, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Kind};
use sitepass_export::{Delay, Error, HolderKind, Named, Shown, manifest_of};
use sitepass_persistence::{Reading, Writing};

use crate::{Done, Failure, Input, Link, Param, Request, Result};

/// A gateway that has not been heard from for this long is silent.
const SILENCE: TimeDelta = TimeDelta::seconds(30);
/// The most lines of a rollback's effect that its receipt has.
const EFFECT_LINES: usize = 10;

/// What [`confirm`] takes.
pub const CONFIRM_PARAMS: [Param; 2] = [
    Param::new("export", FieldType::Text, "Export", "As `GET /publishing` gives it.").required(),
    Param::new(
        "weigh_the_rest",
        FieldType::Flag,
        "Weigh later losses by themselves",
        "If there have been more losses since, confirm only those that were shown. Without it, that is refused.",
    ),
];

/// Whether changes are reaching the gateways.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Publishing {
    /// The export that waits for confirmation, if one does.
    pub held: Option<Held>,
    /// How far changes have got.
    #[serde(flatten)]
    pub delivery: Delivery,
    /// The exports that are kept, newest first.
    pub exports: Vec<KeptExport>,
}

/// How far changes have got.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Delivery {
    /// The revision that gateways are given, if any is published.
    pub published_revision: Option<i64>,
    /// When the oldest change that is not published was made, in RFC 3339.
    pub unpublished_since: Option<String>,
    /// The admin servers that cannot publish.
    pub publishing_failures: Vec<PublishingFailure>,
    /// The gateways that were heard from in the last day.
    pub gateways: Vec<Gateway>,
}

/// An export that would take access from many sites, undo a rollback, or follow a restore.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Held {
    /// Send this as `export` to confirm it. It changes only when there is more to confirm.
    pub export: String,
    /// Why it waits.
    pub cause: String,
    /// When the hold began, in RFC 3339.
    pub since: String,
    /// Whether it is confirmed, and about to be published.
    pub confirmed: bool,
    /// How many sites would lose access.
    pub losing: usize,
    /// The first 200 of them.
    pub losers: Vec<Loser>,
    /// After a restore or a rollback, how many sites would get access that they do not have.
    pub reopening: usize,
    /// The first 200 of them.
    pub reopened: Vec<Reopened>,
}

/// A site that would lose access.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Loser {
    /// Who it is.
    pub who: Link,
    /// What it would lose.
    pub loses: String,
}

/// A site that would get access.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Reopened {
    /// Who it is.
    pub who: Link,
    /// What it would gain.
    pub gains: String,
}

/// An admin server that cannot publish.
#[derive(Debug, Serialize, JsonSchema)]
pub struct PublishingFailure {
    /// Its host and export folder.
    pub server: String,
    /// Why not.
    pub cause: String,
}

/// A gateway, as of its last word.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Gateway {
    /// Its host and port or, if it does not tell those, its address.
    pub name: String,
    /// The revision that it has, if that is known.
    pub revision: Option<i64>,
    /// How many revisions have been made since. After a restore it can be negative.
    pub behind: Option<i64>,
    /// When it was last heard from, in RFC 3339.
    pub seen_at: String,
    /// Whether that was over 30 seconds ago.
    pub silent: bool,
}

/// An export that can be rolled back to, or is in use.
#[derive(Debug, Serialize, JsonSchema)]
pub struct KeptExport {
    /// What names it in a rollback.
    pub number: String,
    /// The revision that it holds.
    pub revision: i64,
    /// When it came into use, in RFC 3339.
    pub at: String,
    /// Whether gateways are given it now.
    pub in_use: bool,
    /// If it was published by a rollback, the revision that this withdrew.
    pub rolled_back_from: Option<u64>,
}

fn rfc_3339(at: NaiveDateTime) -> String {
    at.and_utc().to_rfc3339_opts(SecondsFormat::Secs, true)
}

fn link(named: &Named) -> Link {
    let kind = HolderKind::ALL.into_iter().find(|it| it.as_str() == named.kind);
    let kind = kind.map_or(Kind::Customer, HolderKind::record_kind);
    Link::to(&named.who, kind, &named.id)
}

fn failure(error: Error) -> Failure {
    match error {
        Error::Refused(why) => Failure::Refused(why.to_string()),
        Error::Registry(why) => why.into(),
        other => other.into(),
    }
}

/// How far changes have got at the time `now`.
pub fn delivery(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Delivery> {
    let (Delay { failures, since, .. }, revision) =
        (Delay::read(reading, now)?, reading.revision()?);
    let gateways = reading.gateways()?.into_iter().map(|it| Gateway {
        name: it.name,
        revision: it.revision,
        behind: it.revision.map(|own| revision - own),
        seen_at: rfc_3339(it.seen_at),
        silent: now - it.seen_at.and_utc() > SILENCE,
    });
    let failures = failures.into_iter().map(|(server, cause)| PublishingFailure { server, cause });
    Ok(Delivery {
        published_revision: reading.publication()?.map(|it| it.revision),
        unpublished_since: since.map(|at| rfc_3339(at.naive_utc())),
        publishing_failures: failures.collect(),
        gateways: gateways.collect(),
    })
}

/// All of publishing at the time `now`.
pub fn status(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Publishing> {
    let Shown { losers, reopening, reopened } = Shown::read(reading).map_err(failure)?;
    let held = reading.publishing_hold()?.map(|hold| Held {
        export: hold.token(),
        since: rfc_3339(hold.since),
        confirmed: hold.is_confirmed,
        losing: hold.losing.unsigned_abs() as usize,
        cause: hold.cause,
        losers: losers.into_iter().map(|it| Loser { who: link(&it), loses: it.what }).collect(),
        reopening,
        reopened: reopened
            .into_iter()
            .map(|it| Reopened { who: link(&it), gains: it.what })
            .collect(),
    });
    let exports = reading.publications()?.into_iter().rev().enumerate().map(|(age, it)| {
        Ok(KeptExport {
            number: it.number.to_string(),
            revision: it.revision,
            at: rfc_3339(it.published_at),
            in_use: age == 0,
            rolled_back_from: manifest_of(&it)?.rolled_back_from,
        })
    });
    Ok(Publishing {
        held,
        exports: exports.collect::<Result<_>>()?,
        delivery: delivery(reading, now)?,
    })
}

/// Confirms what the hold showed.
pub fn confirm(writing: &mut Writing<'_>, input: &Input) -> Result<Done> {
    let (token, weigh_the_rest) = (input.get("export"), input.flag("weigh_the_rest"));
    let hold = sitepass_export::confirm(&mut writing.publishing()?, token, weigh_the_rest);
    let hold = hold.map_err(failure)?;
    if !hold.is_confirmed {
        writing.audit_publishing(&hold.id, format!("Confirmed although {}.", hold.cause))?;
    }
    Ok(Done::saying(if weigh_the_rest && hold.token() != token {
        "What you saw is confirmed. There has been more since, which the guard now weighs by itself."
    } else {
        "Confirmed. The gateways will have it in a moment."
    }))
}

/// Has the kept export that `request` names published again, and holds all changes until that is ended.
pub fn roll_back(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let absent = |_| {
        Failure::NotFound("there is no such export; Publishing lists those that are kept".into())
    };
    let number = request.key.parse().map_err(absent)?;
    let requested =
        sitepass_export::request_rollback(&mut writing.publishing()?, number, request.now);
    let (next, effect) = requested.map_err(failure)?;
    let revision = next.revision;
    writing.audit_publishing(
        &format!("export {number}"),
        format!("Rolled back to revision {revision}."),
    )?;
    let text = effect.to_text();
    let mut notes =
        Vec::from_iter(text.lines().map(|line| line.trim_start_matches(['-', '+', ' ']).into()));
    let more = notes.drain(notes.len().min(EFFECT_LINES + 1)..).count();
    notes.extend((more > 0).then(|| format!("And {more} more.")));
    notes.insert(0, format!("The export is of revision {revision}. No record changes."));
    let message = match next.rolled_back_from {
        Some(_) => format!(
            "Gateways go back to revision {revision}, and get no change until someone ends that under Publishing."
        ),
        None => format!("Gateways get revision {revision} again, which ends the rollback."),
    };
    Ok(Done {
        notes,
        next: Some(Link::to_list("Publishing", "publishing")),
        ..Done::saying(message)
    })
}
