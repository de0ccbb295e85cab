//! The audit trail: who changed which record, when, and from what to what.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;
use diesel::prelude::*;
use diesel::sql_types::{Nullable, Text};
use sitepass_domain::{FieldType, Key, Kind, Values};

use super::revisions::{RevisionRow, open_revision};
use crate::connection::{Connection, on_either};
use crate::schema::{audit_entries, revisions};
use crate::statement::{self, Part, target};
use crate::{Author, Error, Reading, Revision};

/// What the trail shows of a secret that differs from the one before.
pub(super) const CHANGED: &str = "(changed)";

/// One record's change. Blank fields are left out, and no secret is ever shown.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuditEntry {
    /// The revision that it is part of.
    pub revision: Revision,
    /// Its position in that revision, from 1.
    pub position: i32,
    /// The word for the kind of record.
    pub kind: String,
    /// The record's key.
    pub key: String,
    /// Its fields before, unless it was created.
    pub before: Option<BTreeMap<String, String>>,
    /// Its fields after, unless it was removed.
    pub after: Option<BTreeMap<String, String>>,
}

impl AuditEntry {
    fn of((entry, revision): (EntryRow, RevisionRow)) -> Self {
        let fields = |json: Option<String>| from_json(&json?, &entry.kind, &entry.record_key);
        Self {
            revision: revision.into(),
            position: entry.position,
            before: fields(entry.before),
            after: fields(entry.after),
            kind: entry.kind,
            key: entry.record_key,
        }
    }

    /// Where it stands in the trail.
    pub fn place(&self) -> AuditPlace {
        AuditPlace { revision: self.revision.number, position: self.position }
    }
}

/// A place in the audit trail, from which [`Reading::audit_after`] reads on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AuditPlace {
    /// A revision's number.
    pub revision: i64,
    /// The position of one of its entries.
    pub position: i32,
}

impl AuditPlace {
    /// After every entry of a revision. Revision 0 is before the first.
    pub fn end_of(revision: i64) -> Self {
        Self { revision, position: i32::MAX }
    }
}

/// Which audit entries to read.
#[derive(Debug, Clone, Default)]
pub struct AuditFilter {
    /// Only those about this customer and what belongs to it.
    pub customer: Option<String>,
    /// Only those about this agreement and what belongs to it.
    pub agreement: Option<String>,
    /// Only those about this kind of record.
    pub kind: Option<String>,
    /// Only those about the record with this key.
    pub key: Option<String>,
    /// Only those with this text in their author, action, key or fields, ignoring the case of ASCII.
    pub text: Option<String>,
    /// Only those made at or after this time.
    pub from: Option<NaiveDateTime>,
    /// Only those made before this time.
    pub until: Option<NaiveDateTime>,
    /// Only those of this revision, which then come in their own order.
    pub revision: Option<i64>,
    /// Only those of the revisions before this one.
    pub below: Option<i64>,
    /// Kinds to leave out.
    pub without: Vec<Kind>,
    /// How many to pass over.
    pub offset: u32,
}

/// The fields of something that is not a record.
pub(crate) type Fields = BTreeMap<&'static str, String>;

define_sql_function!(fn lower(text: Nullable<Text>) -> Nullable<Text>);

#[derive(Debug, Queryable)]
pub(crate) struct EntryRow {
    revision: i64,
    position: i32,
    kind: String,
    record_key: String,
    customer_id: Option<String>,
    agreement_id: Option<String>,
    before: Option<String>,
    after: Option<String>,
    /// The hash that the change replaced or removed.
    earlier_secret: Option<String>,
}

/// The audit entries of one transaction. It has a revision only once it changes something.
#[derive(Debug)]
pub(crate) struct Trail<'a> {
    pub(crate) author: &'a Author,
    pub(super) revision: Option<i64>,
    noted: i32,
}

impl EntryRow {
    /// The entry for a record, of which one state at least is given.
    pub(crate) fn of(
        kind: Kind,
        key: &Key,
        before: Option<&Values>,
        after: Option<&Values>,
    ) -> Self {
        let values = after.or(before);
        let is_given_up = |&(field, hash): &(_, &str)| after.is_none_or(|it| it.get(field) != hash);
        let given_up = before.and_then(Values::secret).filter(is_given_up);
        Self {
            customer_id: values.and_then(Values::customer_id).map(str::to_owned),
            agreement_id: values.and_then(Values::agreement_id).map(str::to_owned),
            before: before.map(|before| to_json(before, None)),
            after: after.map(|after| to_json(after, before)),
            earlier_secret: given_up.map(|(_, hash)| hash.to_owned()),
            ..Self::of_other(kind.as_str(), key.as_str(), None, None)
        }
    }

    pub(crate) fn of_other(
        kind: &str,
        key: &str,
        before: Option<Fields>,
        after: Option<Fields>,
    ) -> Self {
        let json = |fields: Fields| serde_json::to_string(&fields).unwrap_or_default();
        Self {
            revision: 0,
            position: 0,
            kind: kind.to_owned(),
            record_key: key.to_owned(),
            customer_id: None,
            agreement_id: None,
            before: before.map(json),
            after: after.map(json),
            earlier_secret: None,
        }
    }
}

impl<'a> Trail<'a> {
    pub(crate) fn new(author: &'a Author) -> Self {
        Self { author, revision: None, noted: 0 }
    }

    pub(crate) fn add(
        &mut self,
        connection: &mut Connection,
        entries: &mut [EntryRow],
    ) -> Result<(), Error> {
        let target = target!(audit_entries: revision, position, kind, record_key, customer_id, agreement_id, before, after, earlier_secret);
        for entry in entries.iter_mut() {
            entry.revision = match self.revision {
                Some(revision) => revision,
                None => *self.revision.insert(open_revision(connection, self.author)?),
            };
            self.noted += 1;
            entry.position = self.noted;
        }
        Ok(statement::insert(connection, target, entries, |entry| {
            let EntryRow {
                revision,
                position,
                kind,
                record_key,
                customer_id,
                agreement_id,
                before,
                after,
                earlier_secret,
            } = entry;
            let optional = [customer_id, agreement_id, before, after, earlier_secret]
                .map(|text| Part::Text(text.as_deref()));
            let first = [
                Part::Count(*revision),
                Part::Number(Some(*position)),
                kind.as_str().into(),
                record_key.as_str().into(),
            ];
            first.into_iter().chain(optional)
        })?)
    }
}

/// The fields that are neither blank nor in the key. Of a secret it tells only whether it differs
/// from `earlier`.
fn to_json(values: &Values, earlier: Option<&Values>) -> String {
    let shown = values.iter().filter(|(field, text)| !field.is_key && !text.is_empty()).map(
        |(field, text)| {
            let shown = match (field.holds, earlier) {
                (FieldType::Secret, Some(earlier)) if earlier.get(field) != text => CHANGED,
                (FieldType::Secret, _) => "(set)",
                _ => text,
            };
            (field.name, shown)
        },
    );
    serde_json::to_string(&shown.collect::<BTreeMap<_, _>>()).unwrap_or_default()
}

/// What [`to_json`] was given, with the fields of its key put back.
fn from_json(json: &str, kind: &str, key: &str) -> Option<BTreeMap<String, String>> {
    let mut fields: BTreeMap<_, _> = serde_json::from_str(json).ok()?;
    if let Ok(kind) = kind.parse() {
        let key = Values::of_key(kind, key);
        let parts = key.iter().filter(|(_, part)| !part.is_empty());
        fields.extend(parts.map(|(field, part)| (field.name.to_owned(), part.to_owned())));
    }
    Some(fields)
}

/// The pattern for `LIKE`, with the escape `!`, that finds `text` anywhere.
pub(crate) fn containing(text: &str) -> String {
    format!("%{}%", text.replace('!', "!!").replace('%', "!%").replace('_', "!_"))
}

impl Reading<'_> {
    /// Up to `limit` audit entries, newest first unless they are those of one revision.
    pub fn audit(&mut self, filter: &AuditFilter, limit: u32) -> Result<Vec<AuditEntry>, Error> {
        let pattern = filter.text.as_ref().map(|text| containing(&text.to_ascii_lowercase()));
        let rows: Vec<(EntryRow, RevisionRow)> = on_either!(self.connection, db => {
            let mut query = audit_entries::table.inner_join(revisions::table).into_boxed();
            if let Some(id) = &filter.customer {
                query = query.filter(audit_entries::customer_id.eq(id));
            }
            if let Some(id) = &filter.agreement {
                query = query.filter(audit_entries::agreement_id.eq(id));
            }
            if let Some(kind) = &filter.kind {
                query = query.filter(audit_entries::kind.eq(kind));
            }
            if !filter.without.is_empty() {
                query = query.filter(audit_entries::kind.ne_all(filter.without.iter().map(|it| it.as_str())));
            }
            if let Some(key) = &filter.key {
                query = query.filter(audit_entries::record_key.eq(key));
            }
            if let Some(number) = filter.below {
                query = query.filter(audit_entries::revision.lt(number));
            }
            if let Some(from) = filter.from {
                query = query.filter(revisions::made_at.ge(from));
            }
            if let Some(until) = filter.until {
                query = query.filter(revisions::made_at.lt(until));
            }
            if let Some(pattern) = &pattern {
                query = query.filter(
                    (lower(revisions::author.nullable()).like(pattern).escape('!'))
                        .or(lower(revisions::action.nullable()).like(pattern).escape('!'))
                        .or(lower(audit_entries::record_key.nullable()).like(pattern).escape('!'))
                        .or(lower(audit_entries::before).like(pattern).escape('!'))
                        .or(lower(audit_entries::after).like(pattern).escape('!')),
                );
            }
            query = match filter.revision {
                // As a range, or SQLite would read the whole revision rather than use a customer's index.
                Some(number) => query
                    .filter(audit_entries::revision.between(number, number))
                    .order((audit_entries::revision, audit_entries::position)),
                None => query.order((audit_entries::revision.desc(), audit_entries::position.desc())),
            };
            query.offset(filter.offset.into()).limit(limit.into()).load(db)
        })?;
        Ok(rows.into_iter().map(AuditEntry::of).collect())
    }

    /// Up to `limit` of the audit entries that follow `place`, oldest first. Revisions are numbered in
    /// the order of their commits, so one who reads on from the last entry's place misses nothing.
    pub fn audit_after(&mut self, place: AuditPlace, limit: u32) -> Result<Vec<AuditEntry>, Error> {
        self.audit_of_kinds_after(None, place, limit)
    }

    /// The same, but only about some `kinds` if those are given.
    pub fn audit_of_kinds_after(
        &mut self,
        kinds: Option<&[Kind]>,
        place: AuditPlace,
        limit: u32,
    ) -> Result<Vec<AuditEntry>, Error> {
        use audit_entries::{kind, position, revision};
        let mut rows: Vec<(EntryRow, RevisionRow)> = Vec::new();
        // In one query, the index could not find the position, and each page would read its revision anew.
        for is_same_revision in [true, false] {
            let wanted = i64::from(limit) - rows.len() as i64;
            rows.extend(on_either!(self.connection, db => {
                let mut query = audit_entries::table.inner_join(revisions::table).into_boxed();
                if let Some(kinds) = kinds {
                    query = query.filter(kind.eq_any(kinds.iter().map(|it| it.as_str())));
                }
                query = match is_same_revision {
                    true => query.filter(revision.eq(place.revision).and(position.gt(place.position))),
                    false => query.filter(revision.gt(place.revision)),
                };
                query.order((revision, position)).limit(wanted).load(db)
            })?);
        }
        Ok(rows.into_iter().map(AuditEntry::of).collect())
    }
}
