//! Keeping each federation's identity providers up to date, and telling staff how that goes.

use std::collections::HashSet;

use chrono::{DateTime, SecondsFormat, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Federation, IdentityProvider, KeyPrefix, Kind, ProviderId, Record, RelyingParty, Scope,
};
use sitepass_federation::usable_metadata;
use sitepass_persistence::{Author, FederationCheck, Reading, Registry, Stored, Writing};

use crate::operation::failure::accepted;
use crate::operation::view::version;
use crate::{Action, Done, Link, Prepared, Request, Result, View};

/// How long after a good reading, and after a bad one, the next is due.
const PAUSES: [TimeDelta; 2] = [TimeDelta::hours(4), TimeDelta::minutes(10)];
/// The most skipped entities that are named.
const SKIPPED_LIMIT: usize = 200;

pub(crate) const REFRESH: Action = Action {
    subject: Kind::Federation,
    name: "refresh",
    title: "Read the metadata again",
    about: "It is read every four hours anyway. If the new metadata is refused, the last good one stays in use.",
    scope: Scope::Staff,
    params: &[],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |_, _| Ok(Prepared::default()),
    run: |writing, request, _| {
        let federation: Federation = request.subject(writing)?;
        writing.note_federation_check(request.key, None)?;
        Ok(Done::saying("The metadata will be read in a moment.").then(Link::to(
            federation.name,
            Kind::Federation,
            request.key,
        )))
    },
};

/// A federation, and how its metadata stands.
#[derive(Debug, Serialize, JsonSchema)]
pub struct FederationProfile {
    /// The federation.
    pub federation: View<Federation>,
    /// How many identity providers can be used.
    pub provider_count: usize,
    /// How many services can.
    pub service_count: usize,
    /// Whether the metadata in use has expired, so that nobody can sign in through it.
    pub is_expired: bool,
    /// When it was last read with its present settings, in RFC 3339; none if that is still to come.
    pub checked_at: Option<String>,
    /// Why it was then refused.
    pub problem: Option<String>,
    /// The first 200 identity providers that were skipped, each with why.
    pub skipped: Vec<String>,
}

/// The profile of the federation that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<FederationProfile> {
    let federation: Federation = request.subject(reading)?;
    let check = last_check(reading, &federation)?;
    Ok(FederationProfile {
        provider_count: reading.under::<IdentityProvider>(&federation.id)?.len(),
        service_count: reading.under::<RelyingParty>(&federation.id)?.len(),
        is_expired: federation.valid_until.is_some_and(|until| until.0 <= request.now),
        checked_at: check
            .as_ref()
            .map(|it| it.checked_at.and_utc().to_rfc3339_opts(SecondsFormat::Secs, true)),
        skipped: check.iter().flat_map(|it| it.skipped.lines()).map(str::to_owned).collect(),
        problem: check.and_then(|it| it.problem),
        federation: View::of(reading, federation)?,
    })
}

/// Changes with whatever its metadata is read by.
fn settings_of(federation: &Federation) -> String {
    version(&federation.values().with(Federation::FIELD.valid_until, ""))
}

fn last_check(
    reading: &mut Reading<'_>,
    federation: &Federation,
) -> Result<Option<FederationCheck>> {
    Ok(reading
        .federation_check(federation.id.as_str())?
        .filter(|it| it.settings == settings_of(federation)))
}

/// The federations whose metadata should be read at `now`.
pub fn due(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Vec<Federation>> {
    let mut due = Vec::new();
    for federation in reading.all::<Federation>()? {
        let next = last_check(reading, &federation)?
            .map(|it| it.checked_at.and_utc() + PAUSES[usize::from(it.problem.is_some())]);
        due.extend(next.is_none_or(|next| next <= now).then_some(federation));
    }
    Ok(due)
}

/// Reads a federation's metadata, which `fetch` gets from its source, and stores its identity
/// providers and services. If it is refused, those that are stored stay. Gives how many there are, or why it was.
pub fn refresh(
    registry: &Registry,
    author: &Author,
    federation: &Federation,
    fetch: impl FnOnce(&str) -> std::result::Result<Vec<u8>, String>,
) -> Result<std::result::Result<usize, String>> {
    let bytes = match (&federation.metadata, &federation.source) {
        (Some(text), _) => Ok(text.as_str().into()),
        (None, Some(source)) => fetch(source.as_str()),
        (None, None) => Err("it has neither a source nor metadata".into()),
    };
    let read = bytes.and_then(|bytes| {
        usable_metadata(&bytes, federation, author.at).map_err(|why| why.to_string())
    });
    let id = &federation.id;
    registry.write(author, |writing| {
        let Some(stored) =
            writing.get::<Federation>(id)?.filter(|it| settings_of(it) == settings_of(federation))
        else {
            return Ok(Err("it was changed while its metadata was being read".into()));
        };
        let skipped = read
            .iter()
            .flat_map(|it| &it.skipped)
            .take(SKIPPED_LIMIT)
            .map(|(id, why)| format!("{id}: {why}\n"));
        let check = FederationCheck {
            federation_id: id.to_string(),
            settings: settings_of(federation),
            checked_at: author.at.naive_utc(),
            problem: read.as_ref().err().cloned(),
            skipped: skipped.collect(),
        };
        writing.note_federation_check(id.as_str(), Some(&check))?;
        let found = match read {
            Ok(found) => found,
            Err(why) => return Ok(Err(why)),
        };
        let count = replace(writing, id, found.usable)? + replace(writing, id, found.services)?;
        accepted(writing.put(vec![Federation { valid_until: found.valid_until, ..stored }])?)?;
        Ok(Ok(count))
    })
}

/// Makes `records` all those of their kind that a federation has, and counts them.
fn replace<R: Stored>(writing: &mut Writing<'_>, id: &ProviderId, records: Vec<R>) -> Result<usize>
where
    ProviderId: KeyPrefix<R>,
{
    let (kept, mut gone) =
        (HashSet::<_>::from_iter(records.iter().map(R::key)), writing.under::<R>(id)?);
    gone.retain(|it| !kept.contains(&it.key()));
    writing.remove(&gone)?;
    accepted(writing.put(records)?).map(|()| kept.len())
}
