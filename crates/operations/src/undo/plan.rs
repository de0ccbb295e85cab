//! Works out what an undo writes, field by field, and which later changes it would overwrite.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sitepass_domain::{Dependant, Field, FieldType, History, Key, Kind, Values};
use sitepass_persistence::{EarlierSecret, Reading, Reversal, Revision};

use super::histories::Histories;
use super::net::{Later, Net, Nets, Sequel, Since, series_of};
use super::obstacles::{Obstacles, named};
use super::remarks::Remarks;
use crate::{Failure, Result};

/// How many stored records are read at once.
const CHUNK: usize = 10_000;
/// Stands for a hash that was not kept, and equals none.
const UNKNOWN: &str = "?";

/// What an undo would write if nothing were in its way, and what is.
pub(super) struct Plan {
    pub(super) reversal: Reversal,
    pub(super) obstacles: Obstacles,
    pub(super) remarks: Remarks,
    pub(super) later: Later,
}

/// One record as the revision found it, as it left it, and as it is now. All have their secrets.
struct States<'a> {
    kind: Kind,
    key: &'a Key,
    before: Option<Values>,
    after: Option<Values>,
    current: Option<Values>,
    since: &'a Since,
}

impl Plan {
    pub(super) fn of(
        reading: &mut Reading<'_>,
        revision: &Revision,
        kinds: &[Kind],
        now: DateTime<Utc>,
    ) -> Result<Self> {
        let nets = Nets::of(reading, revision.number, kinds)?;
        let later = Later::than(reading, revision.number)?;
        let sequel = Sequel::of(reading, &nets, &later)?;
        let histories = Histories::of(reading, &nets)?;
        let (reversal, obstacles, remarks) = Default::default();
        let mut plan = Self { reversal, obstacles, remarks, later };
        for (&kind, of_kind) in &nets.0 {
            for some in Vec::from_iter(of_kind).chunks(CHUNK) {
                let mut stored =
                    reading.values_of(kind, some.iter().map(|it| it.0.as_str()).collect())?;
                for &(key, net) in some {
                    let since = sequel.since(kind, key);
                    let states = States::of(kind, key, net, stored.remove(key), since)
                        .ok_or_else(|| lost_secret(revision, kind, key))?;
                    plan.add(reading, states, &histories)?;
                }
            }
        }
        plan.look_at_siblings(&nets, &sequel);
        histories.follow(reading, &nets, revision, now, &mut plan)?;
        Ok(plan)
    }

    fn add(
        &mut self,
        reading: &mut Reading<'_>,
        states: States<'_>,
        histories: &Histories,
    ) -> Result<()> {
        let States { kind, key, before, after, current, since } = states;
        if before == after {
            return Ok(());
        }
        let differing = |one: &Values, other: &Values| {
            let fields = kind.fields().iter().filter(|&it| one.get(it) != other.get(it));
            Vec::from_iter(fields.filter(|it| !histories.decides(it, key)))
        };
        let record = || named(kind, key);
        let wanted = match (before, after, &current) {
            (None, _, None) => {
                self.remarks.on_reversed(self.later.blamed(since.touching(&[])));
                return Ok(());
            }
            (None, after, Some(current)) => {
                let mut changed =
                    after.map(|it| differing(&canonical(it, current), current)).unwrap_or_default();
                // What a federation's metadata said of it goes with it.
                let has_metadata = kind.rules().dependants.contains(&Dependant::Metadata);
                changed.retain(|field| !(has_metadata && field.is_maintained));
                self.ensure_untouched(kind, key, since, &changed, &changed);
                None
            }
            (Some(before), None, None) => Some(before),
            (Some(_), Some(_), None) => {
                let removers = self.later.blamed(since.touching(&[]));
                self.obstacles.add(kind, removers, || format!("removed {}", record()));
                return Ok(());
            }
            (Some(before), None, Some(current)) => {
                let makers = self.later.blamed(since.touching(&[]));
                match differing(&canonical(before, current), current).is_empty() {
                    true => self.remarks.on_reversed(makers),
                    false => {
                        self.obstacles.add(kind, makers, || format!("added {} again", record()))
                    }
                }
                return Ok(());
            }
            (Some(before), Some(after), Some(current)) => {
                let (written, reversed): (Vec<_>, Vec<_>) = differing(&before, &after)
                    .into_iter()
                    .partition(|&field| current.get(field) != before.get(field));
                if !reversed.is_empty() {
                    self.remarks.on_reversed(self.later.blamed(since.touching(&reversed)));
                }
                if written.is_empty() {
                    return Ok(());
                }
                let after = canonical(after, current);
                let changed =
                    written.iter().copied().filter(|&it| current.get(it) != after.get(it));
                self.ensure_untouched(kind, key, since, &written, &Vec::from_iter(changed));
                let mut wanted = current.clone();
                written.into_iter().for_each(|field| wanted.set(field, before.get(field)));
                Some(wanted)
            }
        };
        match wanted {
            Some(wanted) => {
                self.remarks.on_put(reading, current.as_ref(), &wanted)?;
                self.puts_of(kind).insert(key.clone(), wanted);
            }
            None => drop(self.reversal.removals.entry(kind).or_default().insert(key.clone())),
        }
        Ok(())
    }

    pub(super) fn puts_of(&mut self, kind: Kind) -> &mut BTreeMap<Key, Values> {
        self.reversal.puts.entry(kind).or_default()
    }

    /// Notes the later revisions that wrote any of the fields which the undo would overwrite. One that set
    /// a field to what the revision had set is in the way too, as someone decided that anew. `changed` has
    /// those that are not as the revision left them.
    fn ensure_untouched(
        &mut self,
        kind: Kind,
        key: &Key,
        since: &Since,
        overwritten: &[&'static Field],
        changed: &[&'static Field],
    ) {
        let mut revisions = self.later.standing(&since.touching(overwritten));
        if revisions.is_empty() && !changed.is_empty() {
            revisions = since.touching(changed);
            if revisions.is_empty() {
                let why = || format!("{} is not as the audit trail left it", named(kind, key));
                return self.obstacles.add_unexplained(why);
            }
        }
        for touch in since.touches.iter().filter(|it| revisions.contains(&it.revision)) {
            let fields = touch.fields.iter().flatten().filter(|it| overwritten.contains(it));
            let names = Vec::from_iter(fields.map(|it| it.name)).join(", ");
            match &touch.fields {
                Some(_) if names.is_empty() => {}
                Some(_) => self.obstacles.add(kind, [touch.revision], || {
                    format!("changed {} ({names})", named(kind, key))
                }),
                None => self.obstacles.add(kind, [touch.revision], || {
                    format!("removed {} or added it again", named(kind, key))
                }),
            }
        }
    }

    /// Notes the later changes to other rows of a series. Any in a history is a change to the same field
    /// of its customer. A stay counts if it has days that the undo gives back, or has taken the place of one
    /// that the undo would remove.
    fn look_at_siblings(&mut self, nets: &Nets, sequel: &Sequel) {
        for (&kind, siblings) in &sequel.siblings.0 {
            for (key, sibling) in siblings.iter().filter(|(_, net)| !net.is_void()) {
                let Some(series) = series_of(kind, key.as_str()) else { continue };
                let revisions = self.later.blamed(sequel.since(kind, key).revisions());
                if let Some(history) = History::of(kind) {
                    let field = history.current.name;
                    let did = || format!("changed {} ({field})", named(Kind::Customer, &series));
                    self.obstacles.add(kind, revisions, did);
                } else if let Some((stay, other)) = kind.stay().zip(sibling.after.as_deref()) {
                    let has = |all: Option<bool>| all.unwrap_or(false);
                    let mut own = nets.in_series(kind, series.as_str()).filter_map(|(key, net)| {
                        let put = self.reversal.puts.get(&kind).and_then(|all| all.get(key));
                        let is_removed =
                            has(self.reversal.removals.get(&kind).map(|it| it.contains(key)));
                        put.or(net.after.as_deref().filter(|_| net.before.is_none() && !is_removed))
                    });
                    let days = stay.days_of(other);
                    if own.any(|own| stay.days_of(own).within(days).is_some()) {
                        let did = || format!("gave {} days that overlap", named(kind, &series));
                        self.obstacles.add(kind, revisions, did);
                    }
                }
            }
        }
    }
}

impl<'a> States<'a> {
    /// `None` if the secret that it had before is needed, and was not kept.
    fn of(
        kind: Kind,
        key: &'a Key,
        net: &Net,
        current: Option<Values>,
        since: &'a Since,
    ) -> Option<Self> {
        let (mut before, mut after) =
            (net.before.as_deref().cloned(), net.after.as_deref().cloned());
        if let Some(field) = kind.fields().iter().find(|it| it.holds == FieldType::Secret) {
            let left = match &since.secret {
                EarlierSecret::Unchanged => current.as_ref().map_or("", |it| it.get(field)),
                EarlierSecret::Was(hash) => hash,
                EarlierSecret::Lost => UNKNOWN,
            };
            let found = match &net.secret {
                EarlierSecret::Was(hash) => hash,
                EarlierSecret::Lost if before.is_some() => return None,
                EarlierSecret::Lost | EarlierSecret::Unchanged => left,
            };
            before.iter_mut().for_each(|it| it.set(field, found));
            after.iter_mut().for_each(|it| it.set(field, left));
        }
        Some(Self { kind, key, before, after, current, since })
    }
}

/// An earlier release may have spelt a field otherwise, or not have had it.
fn canonical(past: Values, current: &Values) -> Values {
    if past == *current { past } else { past.checked().unwrap_or(past) }
}

fn lost_secret(revision: &Revision, kind: Kind, key: &Key) -> Failure {
    Failure::Refused(format!(
        "revision {} cannot be undone: an earlier release made it, and did not keep the password or \
         other secret of {}; enter that anew",
        revision.number,
        named(kind, key)
    ))
}
