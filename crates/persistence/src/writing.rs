//! The one path by which records change: checked, stored, indexed and audited together.

use std::collections::{BTreeSet, HashSet};
use std::ops::{Deref, DerefMut};

use rand_core::CryptoRng;
use sitepass_domain::{FieldError, Key, Kind, Location, Record, Values, revise};

use crate::audit::{Fields, Trail};
use crate::connection::{BATCH, Connection};
use crate::integrity::{self, Change, dependants};
use crate::table::Row;
use crate::{Author, Error, Reading, Refusal, Stored, lookup};

/// A transaction that may change records. It reads its own changes.
#[derive(Debug)]
pub struct Writing<'a> {
    reading: Reading<'a>,
    trail: Trail<'a>,
    edits: Option<Vec<Edit>>,
}

/// One record's fields before and after a change.
#[derive(Debug, Clone)]
pub struct Edit {
    /// `None` if it was created.
    pub before: Option<Values>,
    /// `None` if it was removed.
    pub after: Option<Values>,
}

/// What became of one record.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome {
    /// It is new.
    Created,
    /// It replaced a different one with the same key.
    Updated,
    /// It was already stored.
    Unchanged,
    /// It was not stored. The transaction can go on without it.
    Refused(Refusal),
}

impl<'a> Writing<'a> {
    pub(crate) fn new(connection: &'a mut Connection, author: &'a Author) -> Self {
        Self { reading: Reading::new(connection), trail: Trail::new(author), edits: None }
    }

    /// Runs `work`, and also gives each change that it made, in order.
    pub fn watching<T, E>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<(T, Vec<Edit>), E> {
        self.edits = Some(Vec::new());
        let result = work(self);
        Ok((result?, self.edits.take().unwrap_or_default()))
    }

    /// Removes those of `records` that are stored. Fails with [`Error::InUse`] if another record needs one.
    pub fn remove<R: Stored>(&mut self, records: &[R]) -> Result<(), Error> {
        let keys: Vec<_> = records.iter().map(R::key).collect();
        let mut stored = self.get_all::<R>(keys.iter().map(Key::as_str))?;
        let removed: Vec<_> =
            keys.iter().filter_map(|key| Some((key, stored.remove(key)?.values()))).collect();
        dependants::check(&mut self.reading, &removed)?;
        for (key, values) in &removed {
            lookup::remove(self.reading.connection, key, values)?;
            R::delete(self.reading.connection, key)?;
            self.trail.note(key, Some(values), None);
            if let Some(edits) = &mut self.edits {
                edits.push(Edit { before: Some(values.clone()), after: None });
            }
        }

        self.trail.flush(self.reading.connection)
    }

    /// Audits a change to something that is not a record, if it is one.
    pub(crate) fn audit_other(
        &mut self,
        kind: &str,
        key: &str,
        before: Option<Fields>,
        after: Option<Fields>,
    ) -> Result<(), Error> {
        if before != after {
            self.trail.note_other(kind, key, before, after);
        }
        self.trail.flush(self.reading.connection)
    }

    /// Stores whole records, and tells what became of each.
    pub fn put<R: Stored>(&mut self, records: Vec<R>) -> Result<Vec<Outcome>, Error> {
        let keys: Vec<_> = records.iter().map(R::key).collect();
        let mut stored = self.get_all::<R>(keys.iter().map(Key::as_str))?;
        let changes = keys.into_iter().zip(records).map(|(key, record)| {
            // Its fields are public, so it may break a rule that would stop it being read back.
            let after = R::from_values(&record.values()).map_err(Refusal::from);
            Change { before: stored.remove(&key), key, after }
        });
        self.apply(changes.collect())
    }

    /// Lays each set of [interpreted](Record::interpret) values over the stored record with its
    /// key, or makes a new record of it, and tells what became of each.
    pub fn enter<R: Stored>(
        &mut self,
        entries: &[&Values],
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<Outcome>, Error> {
        let keys: Vec<_> = entries.iter().map(|values| values.key()).collect();
        let mut stored = self.get_all::<R>(keys.iter().map(Key::as_str))?;
        let changes = keys.into_iter().zip(entries).map(|(key, values)| {
            let before = stored.remove(&key);
            let after = revise(before.as_ref(), values, rng).map_err(Refusal::from);
            Change { key, before, after }
        });
        self.apply(changes.collect())
    }

    fn apply<R: Stored>(&mut self, mut changes: Vec<Change<R>>) -> Result<Vec<Outcome>, Error> {
        refuse_repeats(&mut changes);
        integrity::check(&mut self.reading, &mut changes)?;
        self.create_locations(&changes)?;
        let mut accepted: Vec<_> = changes.iter().filter(|c| c.new_state().is_some()).collect();
        accepted.sort_unstable_by_key(|change| &change.key);
        for batch in accepted.chunks(BATCH) {
            self.store(batch)?;
        }
        let outcomes = changes.into_iter().map(|change| match (change.before, change.after) {
            (_, Err(refusal)) => Outcome::Refused(refusal),
            (None, Ok(_)) => Outcome::Created,
            (Some(before), Ok(after)) if before.values() == after.values() => Outcome::Unchanged,
            (Some(_), Ok(_)) => Outcome::Updated,
        });
        Ok(outcomes.collect())
    }

    fn store<R: Stored>(&mut self, changes: &[&Change<R>]) -> Result<(), Error> {
        let connection = &mut *self.reading.connection;
        let mut created: Vec<Row> = Vec::new();
        let mut terms = Vec::new();
        for change in changes {
            let Ok(after) = &change.after else { continue };
            let row = (change.key.clone(), after.values());
            let before = change.before.as_ref().map(R::values);
            self.trail.note(&change.key, before.as_ref(), Some(&row.1));
            if let Some(edits) = &mut self.edits {
                edits.push(Edit { before: before.clone(), after: Some(row.1.clone()) });
            }
            terms.extend(lookup::rows(&change.key, &row.1));
            match before {
                Some(before) => {
                    lookup::remove(connection, &change.key, &before)?;
                    R::update(connection, &row)?;
                }
                None => created.push(row),
            }
        }
        R::insert(connection, &created)?;
        lookup::insert(connection, &terms)?;
        self.trail.flush(connection)
    }

    /// A location is created on its first mention.
    fn create_locations<R: Stored>(&mut self, changes: &[Change<R>]) -> Result<(), Error> {
        if !matches!(R::KIND, Kind::Method | Kind::Preference) {
            return Ok(());
        }
        let references = changes.iter().filter_map(Change::new_state).flat_map(R::references);
        let named: BTreeSet<_> =
            references.filter(|to| to.kind == Kind::Location).map(|to| to.key).collect();
        let stored = self.get_all::<Location>(named.iter().map(Key::as_str))?;
        let missing = named.iter().filter(|key| !stored.contains_key(key)).filter_map(|key| {
            let (customer, name) = key.as_str().split_once('|')?;
            Some(Location {
                customer: customer.parse().ok()?,
                name: name.parse().ok()?,
                note: None,
            })
        });
        self.put(missing.collect()).map(drop)
    }
}

/// Two changes to one record in a batch would each be checked against a state that never was.
fn refuse_repeats<R: Record>(changes: &mut [Change<R>]) {
    let mut seen = HashSet::with_capacity(changes.len());
    for Change { key, after, .. } in changes {
        if !seen.insert(&*key) && after.is_ok() {
            let why = format!("this {} is given twice", R::KIND.noun());
            *after = Err(vec![FieldError::new(R::FIELDS[0].name, why)].into());
        }
    }
}

impl<'a> Deref for Writing<'a> {
    type Target = Reading<'a>;

    fn deref(&self) -> &Reading<'a> {
        &self.reading
    }
}

impl DerefMut for Writing<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.reading
    }
}
