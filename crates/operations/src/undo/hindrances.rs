//! Writes an undo under the rules of every change, and finds the later revision behind each rule that it
//! breaks.

use std::collections::{BTreeSet, HashMap};

use sitepass_domain::{
    Customer, Dependant, Field, FieldError, FieldType, ForeignKey, History, Key, Kind, Reference,
    Values, quoted,
};
use sitepass_persistence::{Hindrance, PastChange, Reading, Reversal, Writing};

use super::net::Later;
use super::obstacles::{Obstacles, named};
use crate::Result;
use crate::record::removal::need_of;

/// How many stored records are read at once.
const CHUNK: usize = 10_000;

/// One rule that an undo would break.
pub(super) enum Breach {
    /// A record that stays needs one that would go, by its `field` if it names that.
    Needed { kind: Kind, user: Key, field: Option<&'static Field>, needed: String },
    /// A record that would be put back names one that has gone.
    Missing { record: String, to: Reference },
    /// A record that would be put back fails a check.
    Refused { kind: Kind, key: Key, error: FieldError },
    /// Something that is no record needs one that would go.
    InUse(String),
}

/// Writes `reversal`. If that breaks any rule, the transaction must not be kept.
pub(super) fn write(writing: &mut Writing<'_>, mut reversal: Reversal) -> Result<Vec<Breach>> {
    let mut breaches = needs(writing, &reversal)?;
    remove_metadata(writing, &mut reversal)?;
    for hindrance in writing.reverse(reversal)? {
        match hindrance {
            Hindrance::Needed { user, to } => breaches.push(Breach::Needed {
                kind: user.kind(),
                user: user.key(),
                field: user.kind().field(to.field),
                needed: named_by(&to),
            }),
            Hindrance::Refused { kind, key, refusal } => {
                let missing = refusal.missing.into_iter();
                breaches
                    .extend(missing.map(|to| Breach::Missing { record: named(kind, &key), to }));
                let errors = refusal.errors.into_iter();
                breaches.extend(errors.map(|error| Breach::Refused {
                    kind,
                    key: key.clone(),
                    error,
                }));
            }
        }
    }
    Ok(breaches)
}

fn named_by(to: &Reference) -> String {
    match to.is_group() {
        true => format!("the {} {}", to.field.replace('_', " "), to.key.shown(" · ")),
        false => named(to.kind, &to.key),
    }
}

/// What needs the records that would go, without referring to them.
fn needs(reading: &mut Reading<'_>, reversal: &Reversal) -> Result<Vec<Breach>> {
    let methods = reversal.removals.get(&Kind::Method);
    let goes_too = |key: &Key| methods.is_some_and(|keys| keys.contains(key));
    let mut breaches = Vec::new();
    for (&kind, keys) in reversal.removals.iter().filter(|it| !it.0.rules().dependants.is_empty()) {
        for some in Vec::from_iter(keys).chunks(CHUNK) {
            let stored = reading.values_of(kind, some.iter().map(|it| it.as_str()).collect())?;
            for (key, values) in some.iter().filter_map(|&key| Some((key, stored.get(key)?))) {
                let Some(need) = need_of(reading, values, &goes_too)? else { continue };
                let needed = named(kind, key);
                breaches.push(match need.method {
                    Some(user) => Breach::Needed { kind: Kind::Method, user, field: None, needed },
                    None => Breach::InUse(format!("it would remove {needed}, but {}", need.why)),
                });
            }
        }
    }
    Ok(breaches)
}

/// What was read from a federation's metadata goes with the federation, as in any removal.
fn remove_metadata(writing: &mut Writing<'_>, reversal: &mut Reversal) -> Result<()> {
    let has_metadata = |kind: &Kind| kind.rules().dependants.contains(&Dependant::Metadata);
    let sources = reversal.removals.iter().filter(|it| has_metadata(it.0));
    for (kind, ids) in Vec::from_iter(sources.map(|(kind, ids)| (*kind, ids.clone()))) {
        for ForeignKey { field, .. } in ForeignKey::all_to(kind) {
            let read = writing.values_with(field, ids.iter().map(Key::as_str).collect())?;
            reversal.removals.entry(field.kind).or_default().extend(read.iter().map(Values::key));
        }
        ids.iter().try_for_each(|id| writing.note_federation_check(id.as_str(), None))?;
    }
    Ok(())
}

/// Adds `breaches` to `obstacles`, each under the later revisions that led to it.
pub(super) fn blame(
    reading: &mut Reading<'_>,
    later: &Later,
    breaches: &[Breach],
    obstacles: &mut Obstacles,
) -> Result<()> {
    // Most breaches come from a change to one record, or to a group. The others may come from any of a kind.
    let (mut by_key, mut by_kind) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for (at, breach) in breaches.iter().enumerate() {
        match breach {
            Breach::Needed { kind, user: key, .. }
            | Breach::Missing { to: Reference { kind, key, .. }, .. } => {
                by_key.entry((*kind, key.to_string())).or_default().push(at);
            }
            Breach::Refused { kind, .. } => {
                let parents = [Kind::Customer, History::PARENTS.kind()];
                let kinds = if parents.contains(kind) { &parents[..] } else { &[*kind] };
                kinds.iter().for_each(|kind| by_kind.entry(*kind).or_default().push(at));
            }
            Breach::InUse(_) => {}
        }
    }
    let kinds = BTreeSet::from_iter(by_key.keys().map(|it| it.0).chain(by_kind.keys().copied()));
    let mut causes = vec![BTreeSet::new(); breaches.len()];
    if !kinds.is_empty() {
        let (revisions, kinds) = (later.revisions.clone(), Vec::from_iter(kinds));
        reading.each_past_change(revisions, &kinds, &|_, _| true, &mut |change| {
            let key = change.key.as_str();
            let starts = key.match_indices('|').map(|(end, _)| &key[..end]).chain([key]);
            let keyed = starts.filter_map(|start| by_key.get(&(change.kind, start.to_owned())));
            for &at in keyed.chain(by_kind.get(&change.kind)).flatten() {
                if breaches[at].follows_from(&change) {
                    causes[at].insert(change.revision);
                }
            }
        })?;
    }
    for (breach, causes) in breaches.iter().zip(causes) {
        breach.add_to(obstacles, later.blamed(causes));
    }
    Ok(())
}

impl Breach {
    fn follows_from(&self, change: &PastChange) -> bool {
        let written = |field: &'static Field| {
            let text = change.after.as_ref()?.get(field);
            change.before.as_ref().is_none_or(|it| it.get(field) != text).then_some(text)
        };
        match self {
            Self::Needed { user, field, .. } => {
                *user == change.key
                    && field.map_or(change.before.is_none(), |it| written(it).is_some())
            }
            Self::Missing { to, .. } => {
                change.after.is_none() && (to.is_group() || to.key == change.key)
            }
            // A check quotes what two records both claim, or the customers that make a cycle.
            Self::Refused { error, .. } => change.kind.field(error.field).is_some_and(|field| {
                let is_quoted = |text: &str| error.message.contains(&quoted(text));
                let is_parent = field.holds == Customer::FIELD.parent_id.holds;
                let owner = change.after.as_ref().and_then(Values::customer_id).unwrap_or_default();
                let claims = |text: &str| match field.holds {
                    FieldType::List => text.split('|').any(is_quoted),
                    _ => is_quoted(text) && (!is_parent || is_quoted(owner)),
                };
                written(field).is_some_and(claims)
            }),
            Self::InUse(_) => false,
        }
    }

    fn add_to(&self, obstacles: &mut Obstacles, revisions: BTreeSet<i64>) {
        match self {
            Self::Needed { kind, user, needed, .. } => obstacles.add(*kind, revisions, || {
                format!("made {} depend on {needed}", named(*kind, user))
            }),
            Self::Missing { record, to } => obstacles.add(to.kind, revisions, || {
                format!("removed {}, which {record} needs", named_by(to))
            }),
            Self::Refused { kind, key, error } if revisions.is_empty() => obstacles
                .add_unexplained(|| format!("{} cannot be put back: {error}", named(*kind, key))),
            Self::Refused { kind, key, error } => obstacles.add(*kind, revisions, || {
                format!("keeps {} from being put back: {}", named(*kind, key), error.message)
            }),
            Self::InUse(why) => obstacles.add_lasting(why),
        }
    }
}
