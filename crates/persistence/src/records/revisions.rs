//! Revisions: who made each, what it says of itself, and which undid which.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, NaiveDateTime, SubsecRound, Utc};
use diesel::prelude::*;

use crate::connection::{BATCH, Connection, on_either};
use crate::schema::{audit_entries, revisions};
use crate::{Error, Reading, Writing};

/// The most characters that are kept of a summary.
const SUMMARY_LIMIT: usize = 400;

/// Who makes a change, when, and as part of what.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Author {
    /// A member of staff, a token or an operating-system user.
    pub name: String,
    /// What they did, such as `import` or `renew`.
    pub action: String,
    /// When.
    pub at: DateTime<Utc>,
}

/// One transaction that changed something.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Revision {
    /// Its number. They count up from 1, in the order of their commits.
    pub number: i64,
    /// Who made it.
    pub author: Author,
    /// What it did, as a sentence, if it was [given one](Writing::summarise).
    pub summary: Option<String>,
    /// The revision that it reverses, if it is an undo.
    pub undoes: Option<i64>,
}

impl Revision {
    /// The action of a revision that a migration made.
    pub const UPGRADE: &str = "upgrade";
}

/// How many entries of a revision did one thing to one kind.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tally {
    /// The word for the kind.
    pub kind: String,
    /// Whether they were there before.
    pub existed: bool,
    /// Whether they were there after.
    pub remains: bool,
    /// How many.
    pub count: usize,
}

#[derive(Insertable, Queryable)]
#[diesel(table_name = revisions)]
pub(super) struct RevisionRow {
    number: i64,
    made_at: NaiveDateTime,
    author: String,
    action: String,
    summary: Option<String>,
    undoes: Option<i64>,
}

impl From<RevisionRow> for Revision {
    fn from(row: RevisionRow) -> Self {
        let RevisionRow { number, made_at, author: name, action, summary, undoes } = row;
        Self { number, author: Author { name, action, at: made_at.and_utc() }, summary, undoes }
    }
}

pub(super) fn open_revision(connection: &mut Connection, author: &Author) -> Result<i64, Error> {
    let row = RevisionRow {
        number: Reading::new(connection).revision()? + 1,
        made_at: author.at.trunc_subsecs(0).naive_utc(),
        author: author.name.clone(),
        action: author.action.clone(),
        summary: None,
        undoes: None,
    };
    on_either!(connection, db => diesel::insert_into(revisions::table).values(&row).execute(db))?;
    Ok(row.number)
}

impl Reading<'_> {
    /// The number of the last revision; 0 if nothing was ever stored.
    pub fn revision(&mut self) -> Result<i64, Error> {
        let last = revisions::table.select(diesel::dsl::max(revisions::number));
        Ok(on_either!(self.connection, db => last.first::<Option<i64>>(db))?.unwrap_or(0))
    }

    /// The revision with this number, if there is one.
    pub fn revision_numbered(&mut self, number: i64) -> Result<Option<Revision>, Error> {
        let row: Option<RevisionRow> =
            on_either!(self.connection, db => revisions::table.find(number).first(db))
                .optional()?;
        Ok(row.map(Revision::from))
    }

    /// For each revision from `first` on that is undone, the revision that undid it. An undo that is
    /// itself undone does not count.
    pub fn undone_from(&mut self, first: i64) -> Result<HashMap<i64, i64>, Error> {
        let mut undos = self.undos_from(first)?;
        undos.sort_unstable();
        let mut undone = HashMap::new();
        for (undo, target) in undos.into_iter().rev() {
            if !undone.contains_key(&undo) {
                undone.insert(target, undo);
            }
        }
        Ok(undone)
    }

    /// Each undo of a revision from `first` on, with that revision.
    pub fn undos_from(&mut self, first: i64) -> Result<Vec<(i64, i64)>, Error> {
        let query = revisions::table
            .filter(revisions::undoes.ge(first))
            .select((revisions::number, revisions::undoes.assume_not_null()));
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// How many audit entries a revision has.
    pub fn entry_count(&mut self, revision: i64) -> Result<usize, Error> {
        let own = audit_entries::table.filter(audit_entries::revision.eq(revision));
        let last = own.select(diesel::dsl::max(audit_entries::position));
        let last = on_either!(self.connection, db => last.first::<Option<i32>>(db))?;
        Ok(last.and_then(|it| it.try_into().ok()).unwrap_or(0))
    }

    /// What a revision did to each kind, in the order in which it first did so. It reads every entry.
    pub fn tallies(&mut self, number: i64) -> Result<Vec<Tally>, Error> {
        use audit_entries::{after, before, kind, position, revision};
        let (mut found, mut last) = (BTreeMap::new(), 0);
        loop {
            let query = audit_entries::table
                .filter(revision.eq(number).and(position.gt(last)))
                .select((position, kind, before.is_not_null(), after.is_not_null()))
                .order(position)
                .limit(20 * BATCH as i64);
            let rows: Vec<(i32, String, bool, bool)> =
                on_either!(self.connection, db => query.load(db))?;
            let Some(end) = rows.last() else { break };
            last = end.0;
            for (at, word, existed, remains) in rows {
                found.entry((word, existed, remains)).or_insert((at, 0)).1 += 1;
            }
        }
        let mut found = Vec::from_iter(found);
        found.sort_by_key(|(_, (first, _))| *first);
        let each = found.into_iter().map(|((word, existed, remains), (_, count))| Tally {
            kind: word,
            existed,
            remains,
            count,
        });
        Ok(each.collect())
    }
}

impl Writing<'_> {
    /// Gives this transaction's revision the sentence by which the audit trail shows it. It does nothing
    /// until something has changed, or if `sentence` is blank. The trail is never erased, so it must hold
    /// no secret and nothing about an individual.
    pub fn summarise(&mut self, sentence: &str) -> Result<(), Error> {
        let Some(number) = self.trail.revision.filter(|_| !sentence.is_empty()) else {
            return Ok(());
        };
        let kept = match sentence.char_indices().nth(SUMMARY_LIMIT) {
            Some((cut, _)) => format!("{}…", &sentence[..cut]),
            None => sentence.to_owned(),
        };
        let update = diesel::update(revisions::table.find(number))
            .set(revisions::summary.eq(kept.replace('\0', " ")));
        Ok(on_either!(self.connection, db => update.execute(db)).map(drop)?)
    }

    /// Notes that this transaction's revision reverses the revision `target`.
    pub fn mark_as_undo_of(&mut self, target: i64) -> Result<(), Error> {
        let Some(number) = self.trail.revision else { return Ok(()) };
        let update =
            diesel::update(revisions::table.find(number)).set(revisions::undoes.eq(target));
        Ok(on_either!(self.connection, db => update.execute(db)).map(drop)?)
    }
}
