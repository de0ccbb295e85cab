//! The one path by which records change: checked, stored, indexed and audited together.

use std::collections::BTreeSet;
use std::ops::{Deref, DerefMut};
use std::sync::mpsc;
use std::thread;

use foldhash::{HashSet, HashSetExt};
use rayon::prelude::*;
use sitepass_domain::{Change, History, Key, Kind, Refusal, Values};

use super::audit::{EntryRow, Fields, Trail};
use super::integrity;
use super::lookup::{self, Lookup};
use super::table::{self, Row, Written};
use crate::connection::{BATCH, Connection};
use crate::{Author, Error, Reading, Stored};

/// How many batches of rows may wait to be written. Writing these hides the time that sorting takes.
const BATCHES_AHEAD: usize = 64;

/// A transaction that may change records. It reads its own changes.
#[derive(Debug)]
pub struct Writing<'a> {
    reading: Reading<'a>,
    pub(super) trail: Trail<'a>,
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

    /// Runs `work` without giving its changes to whoever is [watching](Self::watching).
    pub fn unwatched<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let edits = self.edits.take();
        let result = work(self);
        self.edits = edits;
        result
    }

    /// Keeps the changes so far to some kinds from whoever is [watching](Self::watching).
    pub fn unwatch(&mut self, is_hidden: fn(Kind) -> bool) {
        let is_shown =
            |edit: &Edit| edit.before.iter().chain(&edit.after).all(|it| !is_hidden(it.kind()));
        self.edits.iter_mut().for_each(|edits| edits.retain(is_shown));
    }

    /// Removes those of `records` that are stored. Fails with [`Error::InUse`] if another record needs one.
    pub fn remove<R: Stored>(&mut self, records: &[R]) -> Result<(), Error> {
        self.remove_keys(R::KIND, records.iter().map(R::key).collect())
    }

    /// The same for a kind that is known only at run time.
    pub fn remove_keys(&mut self, kind: Kind, keys: Vec<Key>) -> Result<(), Error> {
        let mut stored = self.values_of(kind, keys.iter().map(Key::as_str).collect())?;
        let removed: Vec<_> = keys.iter().filter_map(|key| stored.remove_entry(key)).collect();
        integrity::check_removal(&mut self.reading, kind, &removed)?;
        self.erase(kind, &removed)?;
        match History::of(kind).filter(|_| !removed.is_empty()) {
            Some(history) => self.follow_removal(history, removed.iter().map(|it| &it.1).collect()),
            None => Ok(()),
        }
    }

    /// Removes stored records with no check, and with nothing that would follow from that.
    pub(super) fn erase(&mut self, kind: Kind, removed: &[Row]) -> Result<(), Error> {
        for some in removed.chunks(BATCH) {
            let mut entries = Vec::with_capacity(some.len());
            for (key, values) in some {
                self.end_portal_credentials_after(values, None)?;
                entries.push(EntryRow::of(kind, key, Some(values), None));
                if let Some(edits) = &mut self.edits {
                    edits.push(Edit { before: Some(values.clone()), after: None });
                }
            }
            lookup::remove_all(self.reading.connection, some)?;
            table::delete(self.reading.connection, kind, some)?;
            self.trail.add(self.reading.connection, &mut entries)?;
        }
        Ok(())
    }

    /// Stores `wanted`, and removes those of `stored` that it lacks. Fails with [`Error::Refused`] if any
    /// is refused.
    pub fn replace(
        &mut self,
        kind: Kind,
        stored: &[Values],
        wanted: Vec<Values>,
    ) -> Result<(), Error> {
        let kept: HashSet<_> = wanted.iter().map(Values::key).collect();
        for outcome in self.put_values(kind, wanted)? {
            if let Outcome::Refused(refusal) = outcome {
                return Err(Error::Refused(refusal.into_errors()));
            }
        }
        let gone = stored.iter().map(Values::key).filter(|key| !kept.contains(key));
        self.remove_keys(kind, gone.collect())
    }

    /// Audits a change to something that is not a record, if it is one.
    pub(crate) fn audit_other(
        &mut self,
        kind: &str,
        key: &str,
        before: Option<Fields>,
        after: Option<Fields>,
    ) -> Result<(), Error> {
        if before == after {
            return Ok(());
        }
        self.trail.add(self.reading.connection, &mut [EntryRow::of_other(kind, key, before, after)])
    }

    /// Stores whole records, and tells what became of each.
    pub fn put<R: Stored>(&mut self, records: Vec<R>) -> Result<Vec<Outcome>, Error> {
        self.put_values(R::KIND, records.iter().map(R::values).collect())
    }

    /// The same for a kind that is known only at run time.
    pub fn put_values(&mut self, kind: Kind, records: Vec<Values>) -> Result<Vec<Outcome>, Error> {
        let changes = self.changes_to(kind, records)?;
        self.apply(kind, changes)
    }

    /// Each of `records` beside what is stored with its key.
    pub(super) fn changes_to(
        &mut self,
        kind: Kind,
        records: Vec<Values>,
    ) -> Result<Vec<Change>, Error> {
        let keys: Vec<_> = records.iter().map(Values::key).collect();
        let mut stored = self.values_of(kind, keys.iter().map(Key::as_str).collect())?;
        let changes = keys.into_iter().zip(records).map(|(key, values)| {
            // A record's members are public, so it may break a rule that would stop it being read back.
            let after = values.checked().map_err(Refusal::from);
            Change { before: stored.remove(&key).map(Box::new), key, after }
        });
        Ok(changes.collect())
    }

    pub(super) fn apply(
        &mut self,
        kind: Kind,
        mut changes: Vec<Change>,
    ) -> Result<Vec<Outcome>, Error> {
        let accepted = self.check_and_store(kind, &mut changes)?;
        if !accepted.is_empty() {
            self.keep_history(kind, &accepted)?;
        }
        let outcomes = changes.into_par_iter().with_min_len(BATCH).map(|change| {
            match (change.new_state().is_some(), change) {
                (_, Change { after: Err(refusal), .. }) => Outcome::Refused(refusal),
                (_, Change { before: None, .. }) => Outcome::Created,
                (true, _) => Outcome::Updated,
                (false, _) => Outcome::Unchanged,
            }
        });
        Ok(outcomes.collect())
    }

    /// Refuses those of `changes` that break a rule, and stores and gives the others that change anything.
    pub(super) fn check_and_store<'c>(
        &mut self,
        kind: Kind,
        changes: &'c mut [Change],
    ) -> Result<Vec<&'c Change>, Error> {
        refuse_repeats(kind, changes);
        integrity::check(&mut self.reading, kind, changes, self.trail.author.at)?;
        self.create_mentioned(kind, changes)?;
        let mut accepted: Vec<_> = changes.iter().filter(|c| c.new_state().is_some()).collect();
        accepted.sort_unstable_by_key(|change| &change.key);
        self.store(kind, &accepted)?;
        Ok(accepted)
    }

    /// Stores new records that follow from what is stored, and so need no check.
    pub(super) fn add_unchecked(&mut self, kind: Kind, records: Vec<Values>) -> Result<(), Error> {
        let new =
            records.into_iter().map(|it| Change { key: it.key(), before: None, after: Ok(it) });
        self.store(kind, &Vec::from_iter(&Vec::from_iter(new)))
    }

    pub(super) fn store(&mut self, kind: Kind, changes: &[&Change]) -> Result<(), Error> {
        let terms = if changes.len() <= BATCH {
            let mut terms = Vec::new();
            self.write(kind, &mut Batch::of(changes, &mut terms))?;
            terms
        } else {
            // Another thread makes the rows, sorts the index's and frees them, while this one writes.
            thread::scope(|scope| {
                let ((sender, batches), (spent, to_free)) =
                    (mpsc::sync_channel(BATCHES_AHEAD), mpsc::channel());
                let maker = scope.spawn(move || {
                    let mut terms = Vec::new();
                    let _ = changes.chunks(BATCH).try_for_each(|some| {
                        to_free.try_iter().for_each(drop);
                        sender.send(Batch::of(some, &mut terms)).map_err(drop)
                    });
                    // The index is in another order than the records, and is quickest to fill in its own.
                    drop(sender);
                    terms.sort_unstable();
                    to_free.iter().for_each(drop);
                    terms
                });
                for mut batch in batches {
                    self.write(kind, &mut batch)?;
                    let _ = spent.send(batch);
                }
                drop(spent);
                Ok::<_, Error>(
                    maker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                )
            })?
        };
        lookup::insert(self.reading.connection, &terms)?;
        terms.into_par_iter().with_min_len(BATCH).for_each(drop);
        Ok(())
    }

    fn write(&mut self, kind: Kind, batch: &mut Batch) -> Result<(), Error> {
        for (before, row) in &batch.updated {
            self.end_portal_credentials_after(before, Some(&row.0.1))?;
        }
        let connection = &mut *self.reading.connection;
        for (before, row) in &batch.updated {
            lookup::remove(connection, &row.0.0, before)?;
            table::update(connection, kind, row)?;
        }
        table::insert(connection, kind, &batch.created)?;
        if let Some(edits) = &mut self.edits {
            let updated = batch.updated.iter().map(|(before, row)| (Some(before.clone()), row));
            let all = updated.chain(batch.created.iter().map(|row| (None, row)));
            edits.extend(all.map(|(before, row)| Edit { before, after: Some(row.0.1.clone()) }));
        }
        self.trail.add(connection, &mut batch.entries)
    }

    /// Makes the records that `changes` name, if they are of a kind that is made so.
    fn create_mentioned(&mut self, kind: Kind, changes: &[Change]) -> Result<(), Error> {
        let others = kind.foreign_keys().iter().filter(|key| key.to.is_made_on_first_mention());
        for foreign_key in others {
            let other = foreign_key.to;
            let references = changes
                .par_iter()
                .with_min_len(BATCH)
                .filter_map(Change::new_state)
                .filter_map(|values| foreign_key.reference_in(values));
            let named: BTreeSet<_> = references.map(|to| to.key).collect();
            let stored = self.existing(other, &Vec::from_iter(named.iter().map(Key::as_str)))?;
            let missing = named.iter().filter(|key| !stored.contains(*key));
            self.put_values(
                other,
                missing.map(|key| Values::of_key(other, key.as_str())).collect(),
            )?;
        }
        Ok(())
    }
}

/// Changes as the rows that they write.
#[derive(Default)]
struct Batch {
    created: Vec<Written>,
    /// Each with its fields before.
    updated: Vec<(Values, Written)>,
    entries: Vec<EntryRow>,
}

impl Batch {
    /// Also adds their rows of the index to `terms`.
    fn of(changes: &[&Change], terms: &mut Vec<Lookup>) -> Self {
        let mut batch = Self::default();
        for Change { key, before, after } in changes {
            let Ok(after) = after else { continue };
            batch.entries.push(EntryRow::of(after.kind(), key, before.as_deref(), Some(after)));
            terms.extend(lookup::rows(key, after));
            let row = Written::new(key.clone(), after.clone());
            match before {
                Some(before) => batch.updated.push((Values::clone(before), row)),
                None => batch.created.push(row),
            }
        }
        batch
    }
}

/// Two changes to one record in a batch would each be checked against a state that never was.
fn refuse_repeats(kind: Kind, changes: &mut [Change]) {
    let mut seen = HashSet::with_capacity(changes.len());
    for Change { key, after, .. } in changes {
        if !seen.insert(&*key) && after.is_ok() {
            let why = format!("this {} is given twice", kind.noun());
            *after = Err(vec![kind.fields()[0].error(why)].into());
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
