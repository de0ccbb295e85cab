//! Runs the rules that span records: each kind's own checks, and those that follow from references.

use std::collections::HashSet;

use chrono::{DateTime, Utc};
use rayon::prelude::*;
use sitepass_domain::{
    Change, Check, ForeignKey, Key, Kind, Reference, Refusal, SearchTerm, StoredRecords,
    Unreadable, Values, quoted,
};

use crate::connection::BATCH;
use crate::{Error, Listing, Reading};

/// Refuses changes until those that are left keep the registry whole.
pub(super) fn check(
    reading: &mut Reading<'_>,
    kind: Kind,
    changes: &mut [Change],
    now: DateTime<Utc>,
) -> Result<(), Error> {
    if changes.is_empty() {
        return Ok(());
    }
    check_references(reading, kind, changes)?;
    let mut view = View { reading, now, failure: None };
    let mut checks = kind.rules().checks.iter().filter_map(Check::of_batch);
    // A check fails only where the view has, which keeps the cause.
    let _ = checks.try_for_each(|check| check(&mut view, changes));
    view.failure.map_or(Ok(()), Err)
}

/// The registry, as the domain's checks read it.
struct View<'r, 'c> {
    reading: &'r mut Reading<'c>,
    now: DateTime<Utc>,
    failure: Option<Error>,
}

impl<'c> View<'_, 'c> {
    fn read<T>(
        &mut self,
        read: impl FnOnce(&mut Reading<'c>) -> Result<T, Error>,
    ) -> Result<T, Unreadable> {
        read(self.reading).map_err(|why| {
            self.failure = Some(why);
            Unreadable
        })
    }
}

impl StoredRecords for View<'_, '_> {
    fn now(&self) -> DateTime<Utc> {
        self.now
    }

    fn with_keys(&mut self, kind: Kind, keys: Vec<&str>) -> Result<Vec<Values>, Unreadable> {
        self.read(|reading| Ok(reading.values_of(kind, keys)?.into_values().collect()))
    }

    fn found_by(&mut self, kind: Kind, term: SearchTerm) -> Result<Vec<Values>, Unreadable> {
        self.read(|reading| reading.found_by(kind, &[term]))
    }

    fn each(&mut self, kind: Kind, visit: &mut dyn FnMut(Values)) -> Result<(), Unreadable> {
        self.read(|reading| {
            reading.each_of(kind, |values| {
                visit(values);
                Ok(())
            })
        })
    }
}

fn check_references(
    reading: &mut Reading<'_>,
    kind: Kind,
    changes: &mut [Change],
) -> Result<(), Error> {
    // One of its own kind may be in this batch, so the kind's own check looks for that.
    fn needed(change: &Change, own: Kind) -> impl Iterator<Item = Reference> {
        let all = change.new_state().into_iter().flat_map(Values::references);
        all.filter(move |to| to.kind != own && !to.kind.is_made_on_first_mention())
    }
    let distinct = |mut all: Vec<Reference>| {
        all.sort_by(|a, b| (a.kind, &a.key).cmp(&(b.kind, &b.key)));
        all.dedup_by(|a, b| (a.kind, &a.key) == (b.kind, &b.key));
        all
    };
    let batches = changes
        .par_chunks(BATCH)
        .flat_map_iter(|some| distinct(some.iter().flat_map(|it| needed(it, kind)).collect()));
    let named = distinct(batches.collect());
    let mut absent = HashSet::new();
    for alike in named.chunk_by(|a, b| a.kind == b.kind) {
        let whole = alike.iter().filter(|to| !to.is_group());
        let stored =
            reading.existing(alike[0].kind, &Vec::from_iter(whole.map(|to| to.key.as_str())))?;
        for to in alike.iter().filter(|to| !stored.contains(&to.key)) {
            if !(to.is_group() && reading.has_any_under(to.kind, to.key.as_str())?) {
                absent.insert((to.kind, &to.key));
            }
        }
    }
    for change in changes.iter_mut().filter(|_| !absent.is_empty()) {
        let missing: Vec<_> =
            needed(change, kind).filter(|to| absent.contains(&(to.kind, &to.key))).collect();
        if !missing.is_empty() {
            change.after = Err(Refusal { errors: Vec::new(), missing });
        }
    }
    Ok(())
}

/// Fails if a record names one of `removed`, or a group that would end with them.
pub(super) fn check_removal(
    reading: &mut Reading<'_>,
    kind: Kind,
    removed: &[(Key, Values)],
) -> Result<(), Error> {
    let keys: HashSet<_> = removed.iter().map(|(key, _)| key).collect();
    for (_, values) in removed {
        for foreign_key in ForeignKey::all_to(kind) {
            let shared = || kind.key_fields().zip(foreign_key.parts);
            if foreign_key.is_to_group() {
                let equal = shared().map(|(ours, _)| (ours, values.get(ours).into())).collect();
                let limit = keys.len() as u32 + 1;
                let group = reading.list(&Listing { equal, limit, ..Listing::of(kind) })?;
                if group.iter().any(|member| !keys.contains(&member.key())) {
                    continue;
                }
            }
            let equal = shared().map(|(ours, theirs)| (*theirs, values.get(ours).into())).collect();
            let users = Listing { equal, limit: 1, ..Listing::of(foreign_key.field.kind) };
            if let Some(user) = reading.list(&users)?.first() {
                let (noun, other) = (kind.noun(), user.kind().noun());
                let name = quoted(&user.key().shown(" "));
                return Err(Error::InUse(format!(
                    "this {noun} cannot be removed while the {other} {name} needs it"
                )));
            }
        }
    }
    Ok(())
}
