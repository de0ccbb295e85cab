//! Making a record be as it is given, whether or not it exists. Doing that again changes nothing.

use rand::CryptoRng;
use sitepass_domain::{DayRange, Kind, Stay, Values, quoted};
use sitepass_persistence::{Outcome, Reading, Writing};

use super::{dated, done, enter_each, title};
use crate::agreement::rule;
use crate::operation::failure::ensure;
use crate::operation::view::version;
use crate::{Done, Failure, Request, Result};

/// Creates the record with the key of `request`, or changes the fields that are given. If a
/// `record_version` is given, it changes only a record that is at it.
pub fn put(
    writing: &mut Writing<'_>,
    kind: Kind,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let given = given(kind, request)?;
    if let Some(stay) = kind.stay().filter(|_| kind == Kind::Title) {
        return title::put(writing, stay, given, request);
    }
    let has_days = |stay: Stay| [stay.start, stay.end].iter().any(|&it| !given.get(it).is_empty());
    let is_dated = kind.stay().is_some_and(has_days);
    let mut meant = match kind.stay() {
        Some(stay) => stay_meant(writing, stay, given, request)?.into(),
        None => given.interpret(None)?,
    };
    let keys = Vec::from_iter(meant.values.iter().map(Values::key));
    let stored = writing.values_of(kind, keys.iter().map(|key| key.as_str()).collect())?;
    let stored = keys.first().and_then(|key| stored.get(key));
    let has_own_day = !request.input.get(dated::EFFECTIVE_ON.name).is_empty();
    // A new record has nothing before that day either.
    let blank = keys.first().filter(|_| has_own_day).map(|key| Values::of_key(kind, key.as_str()));
    let earlier = stored.or(blank.as_ref());
    let deferred = earlier.zip(meant.values.first_mut());
    let deferred = deferred.map(|(stored, values)| dated::defer_given(stored, values, request));
    let deferred = deferred.transpose()?;

    let outcomes = enter_each(writing, &meant.values, rng)?;
    let are_all = |wanted: Outcome| outcomes.iter().all(|outcome| *outcome == wanted);
    let read = request.input.get("record_version");
    let is_stale = !read.is_empty() && stored.is_none_or(|stored| version(stored) != read);
    // A repeat finds the version that it made itself.
    if is_stale && (has_own_day || !are_all(Outcome::Unchanged)) {
        return Err(Failure::Stale);
    }
    let has_day = deferred.zip(earlier).map(|(deferred, stored)| deferred.apply(writing, stored));
    let has_day = has_day.transpose()?.unwrap_or(false);

    let verb = match (are_all(Outcome::Created), are_all(Outcome::Unchanged) && !has_day) {
        (true, _) => "Added",
        (false, true) => "Nothing changes in",
        (false, false) => "Saved",
    };
    let mut saved = writing.values_of(kind, keys.iter().map(|key| key.as_str()).collect())?;
    let saved = Vec::from_iter(keys.iter().filter_map(|key| saved.remove(key)));
    let mut notes = meant.warnings;
    if let Some(values) = saved.first().filter(|_| kind.stay().is_some()) {
        notes.extend(rule::coverage_note(writing, values, request.now)?);
    }
    let done = done(verb, &saved);
    Ok(Done { notes, is_dated: is_dated || has_day || done.is_dated, ..done })
}

/// The fields of the input, with those of the key. The input may repeat those, but not differ.
fn given(kind: Kind, request: &Request<'_>) -> Result<Values> {
    let (mut values, mut named) = (request.input.values(kind), Values::of_key(kind, request.key));
    if let Some(stay) = kind.stay() {
        // The key of a stay that has an end is marked with a `|`, and one with no start names any.
        let start = named.get(stay.start).trim_end_matches('|');
        let start = if start.is_empty() { values.get(stay.start) } else { start }.to_owned();
        named.set(stay.start, start);
    }
    for field in kind.key_fields() {
        let (part, names) = (named.get(field), kind.key_fields().map(|it| it.name));
        let layout = Vec::from_iter(names).join("|");
        let is_missing = field.is_required && part.is_empty();
        ensure(
            !is_missing,
            field.name,
            format!("the key in the path lacks it, as it is {layout}"),
        )?;
        // Bytes that are not UTF-8 all decode alike, so two such keys would be one record.
        let why = "the key in the path is not percent-encoded UTF-8";
        ensure(!part.contains(char::REPLACEMENT_CHARACTER), field.name, why)?;
        let why = format!("the key in the path has {}; leave it out of the body", quoted(part));
        ensure(values.given(field).is_none_or(|text| text == part), field.name, why)?;
        values.set(field, part);
    }
    Ok(values)
}

/// The whole stay that `given` asks for. With no start, that is the one that holds or is planned, or else
/// one from today.
fn stay_meant(
    reading: &mut Reading<'_>,
    stay: Stay,
    given: Values,
    request: &Request<'_>,
) -> Result<Values> {
    let checked = given.checked().map_err(Failure::Invalid)?;
    let (stays, today) =
        (reading.stays_like(stay, &checked)?, reading.day_for(&given, request.now)?);
    let same = stays.iter().find(|it| it.key() == checked.key());
    let is_marked = Values::of_key(given.kind(), request.key).given(stay.start) == Some("");
    let meant = if !checked.get(stay.start).is_empty() || (is_marked && same.is_some()) {
        given.overlay(same).map_err(Failure::Invalid)?
    } else {
        let last = stay.days_of(&checked).end();
        match stay.continued(&stays, given.given(stay.end).map(|_| last), today) {
            Some((_, continued)) => continued,
            None => {
                let why = "it is before today, when a new one starts; give a start too";
                let days = DayRange::new(Some(today), last);
                stay.on(&checked, days.map_err(|_| Failure::field(stay.end.name, why))?)
            }
        }
    };
    let overlaps = |other: &&Values| {
        other.key() != meant.key() && stay.days_of(other).within(stay.days_of(&meant)).is_some()
    };
    match stays.iter().find(overlaps).filter(|_| !stays.contains(&meant)) {
        Some(other) => Err(Failure::field(
            stay.start.name,
            format!(
                "it overlaps the stay that holds {}; change that one, as {}",
                stay.days_of(other),
                quoted(&other.path_key())
            ),
        )),
        None => Ok(meant),
    }
}
