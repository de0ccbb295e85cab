//! The rules that span records, which no record can check alone.

mod closing;
pub(crate) mod dependants;
mod family;
mod uniqueness;

use std::any::Any;
use std::collections::HashSet;

use chrono::{DateTime, Utc};
use rayon::prelude::*;
use sitepass_domain::{FieldError, Key, Kind, Record, Reference};

use crate::connection::BATCH;
use crate::{Error, Reading};

/// Why a record was not stored.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Refusal {
    /// What is wrong with its fields.
    pub errors: Vec<FieldError>,
    /// The records that it names and that do not exist.
    pub missing: Vec<Reference>,
}

impl Refusal {
    /// Every cause, each tied to a field.
    pub fn into_errors(self) -> Vec<FieldError> {
        self.errors.into_iter().chain(self.missing.iter().map(Reference::missing)).collect()
    }
}

impl From<Vec<FieldError>> for Refusal {
    fn from(errors: Vec<FieldError>) -> Self {
        Self { errors, missing: Vec::new() }
    }
}

/// One record of a batch, as it is stored and as it would become.
pub(crate) struct Change<R> {
    pub(crate) key: Key,
    pub(crate) before: Option<R>,
    pub(crate) after: Result<R, Refusal>,
}

impl<R: Record> Change<R> {
    /// What is to be stored, unless it is refused or stored already.
    pub(crate) fn new_state(&self) -> Option<&R> {
        let after = self.after.as_ref().ok()?;
        let is_new = |before: &R| before != after && before.values() != after.values();
        self.before.as_ref().is_none_or(is_new).then_some(after)
    }

    fn refuse(&mut self, field: &'static str, why: String) {
        self.after = Err(vec![FieldError::new(field, why)].into());
    }
}

/// Refuses changes until those that are left keep the registry whole.
#[expect(clippy::ptr_arg, reason = "a slice cannot be downcast")]
pub(crate) fn check<R: Record>(
    reading: &mut Reading<'_>,
    changes: &mut Vec<Change<R>>,
    now: DateTime<Utc>,
) -> Result<(), Error> {
    check_references(reading, changes)?;
    if R::KIND == Kind::Closing || R::KIND.is_kept_by_closing() {
        closing::check_open(reading, changes)?;
    }
    let changes: &mut dyn Any = changes;
    if let Some(customers) = changes.downcast_mut::<Vec<_>>() {
        family::check(reading, customers)
    } else if let Some(methods) = changes.downcast_mut::<Vec<_>>() {
        uniqueness::check_user_names(reading, methods)
    } else if let Some(products) = changes.downcast_mut::<Vec<_>>() {
        uniqueness::check_url_prefixes(reading, products)
    } else if let Some(closings) = changes.downcast_mut::<Vec<_>>() {
        closing::check_whole(reading, closings, now.date_naive())
    } else {
        Ok(())
    }
}

fn check_references<R: Record>(
    reading: &mut Reading<'_>,
    changes: &mut [Change<R>],
) -> Result<(), Error> {
    // A parent may be in this batch, and a location is created on its first mention.
    let needed = |change: &Change<R>| {
        let all = change.new_state().map(R::references).unwrap_or_default().into_iter();
        all.filter(|to| to.kind != R::KIND && to.kind != Kind::Location)
    };
    let distinct = |mut all: Vec<Reference>| {
        all.sort_by(|a, b| (a.kind, &a.key).cmp(&(b.kind, &b.key)));
        all.dedup_by(|a, b| (a.kind, &a.key) == (b.kind, &b.key));
        all
    };
    let batches = changes
        .par_chunks(BATCH)
        .flat_map_iter(|some| distinct(some.iter().flat_map(needed).collect()));
    let named = distinct(batches.collect());
    let mut absent = HashSet::new();
    for alike in named.chunk_by(|a, b| a.kind == b.kind) {
        let (kind, is_group) = (alike[0].kind, alike[0].is_group());
        let keys: Vec<_> = alike.iter().filter(|_| !is_group).map(|to| to.key.as_str()).collect();
        let stored = reading.existing(kind, &keys)?;
        for Reference { key, .. } in alike {
            if !(stored.contains(key) || is_group && reading.has_any_under(kind, key.as_str())?) {
                absent.insert((kind, key));
            }
        }
    }
    for change in changes.iter_mut().filter(|_| !absent.is_empty()) {
        let missing: Vec<_> =
            needed(change).filter(|to| absent.contains(&(to.kind, &to.key))).collect();
        if !missing.is_empty() {
            change.after = Err(Refusal { errors: Vec::new(), missing });
        }
    }
    Ok(())
}
