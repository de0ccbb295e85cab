//! The rules that span records, which no record can check alone.

pub(crate) mod dependants;
mod family;
mod uniqueness;

use std::any::Any;
use std::collections::HashMap;

use sitepass_domain::{FieldError, Key, Kind, Record, Reference};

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
        self.before.as_ref().is_none_or(|before| before.values() != after.values()).then_some(after)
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
) -> Result<(), Error> {
    check_references(reading, changes)?;
    let changes: &mut dyn Any = changes;
    if let Some(customers) = changes.downcast_mut::<Vec<_>>() {
        family::check(reading, customers)
    } else if let Some(methods) = changes.downcast_mut::<Vec<_>>() {
        uniqueness::check_user_names(reading, methods)
    } else if let Some(products) = changes.downcast_mut::<Vec<_>>() {
        uniqueness::check_url_prefixes(reading, products)
    } else {
        Ok(())
    }
}

fn check_references<R: Record>(
    reading: &mut Reading<'_>,
    changes: &mut [Change<R>],
) -> Result<(), Error> {
    let mut known = HashMap::new();
    for change in changes {
        let mut missing = Vec::new();
        for reference in change.new_state().map(R::references).unwrap_or_default() {
            // A parent may be in this batch, and a location is created on its first mention.
            if reference.kind == R::KIND || reference.kind == Kind::Location {
                continue;
            }
            let target = (reference.kind, reference.key.clone());
            let exists = match known.get(&target) {
                Some(&exists) => exists,
                None => *known.entry(target).or_insert(reading.exists(&reference)?),
            };
            if !exists {
                missing.push(reference);
            }
        }
        if !missing.is_empty() {
            change.after = Err(Refusal { errors: Vec::new(), missing });
        }
    }
    Ok(())
}
