//! The audit trail: who changed which record, when, and from what to what.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDateTime, SubsecRound, Utc};
use diesel::prelude::*;
use diesel::sql_types::{Nullable, Text};
use sitepass_domain::{FieldType, Key, Kind, Values};

use crate::connection::{Connection, on_either};
use crate::schema::{audit_entries, revisions};
use crate::table::insert_rows;
use crate::{Error, Reading};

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
}

/// One record's change. Blank fields are left out, and no secret is ever shown.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuditEntry {
    /// The revision that it is part of.
    pub revision: Revision,
    /// The word for the kind of record.
    pub kind: String,
    /// The record's key.
    pub key: String,
    /// Its fields before, unless it was created.
    pub before: Option<BTreeMap<String, String>>,
    /// Its fields after, unless it was removed.
    pub after: Option<BTreeMap<String, String>>,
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
    /// How many to pass over.
    pub offset: u32,
}

/// The fields of something that is not a record.
pub(crate) type Fields = BTreeMap<&'static str, String>;

define_sql_function!(fn lower(text: Nullable<Text>) -> Nullable<Text>);

#[derive(Debug, Insertable, Queryable)]
#[diesel(table_name = audit_entries, treat_none_as_default_value = false)]
struct EntryRow {
    revision: i64,
    position: i32,
    kind: String,
    record_key: String,
    customer_id: Option<String>,
    agreement_id: Option<String>,
    before: Option<String>,
    after: Option<String>,
}

#[derive(Insertable, Queryable)]
#[diesel(table_name = revisions)]
struct RevisionRow {
    number: i64,
    made_at: NaiveDateTime,
    author: String,
    action: String,
}

/// The audit entries of one transaction. It has a revision only once it changes something.
#[derive(Debug)]
pub(crate) struct Trail<'a> {
    author: &'a Author,
    revision: Option<i64>,
    noted: i32,
    pending: Vec<EntryRow>,
}

impl<'a> Trail<'a> {
    pub(crate) fn new(author: &'a Author) -> Self {
        Self { author, revision: None, noted: 0, pending: Vec::new() }
    }

    pub(crate) fn note(&mut self, key: &Key, before: Option<&Values>, after: Option<&Values>) {
        let Some(values) = after.or(before) else { return };
        let party = |kind, field| {
            let id = values.get(if values.kind() == kind { "id" } else { field });
            (!id.is_empty()).then(|| id.to_owned())
        };
        self.noted += 1;
        self.pending.push(EntryRow {
            revision: 0,
            position: self.noted,
            kind: values.kind().to_string(),
            record_key: key.to_string(),
            customer_id: party(Kind::Customer, "customer_id"),
            agreement_id: party(Kind::Agreement, "agreement_id"),
            before: before.map(|before| to_json(before, None)),
            after: after.map(|after| to_json(after, before)),
        });
    }

    pub(crate) fn note_other(
        &mut self,
        kind: &str,
        key: &str,
        before: Option<Fields>,
        after: Option<Fields>,
    ) {
        let json = |fields: Fields| serde_json::to_string(&fields).unwrap_or_default();
        self.noted += 1;
        self.pending.push(EntryRow {
            revision: 0,
            position: self.noted,
            kind: kind.to_owned(),
            record_key: key.to_owned(),
            customer_id: None,
            agreement_id: None,
            before: before.map(json),
            after: after.map(json),
        });
    }

    pub(crate) fn flush(&mut self, connection: &mut Connection) -> Result<(), Error> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let revision = match self.revision {
            Some(revision) => revision,
            None => *self.revision.insert(open_revision(connection, self.author)?),
        };
        self.pending.iter_mut().for_each(|entry| entry.revision = revision);
        insert_rows!(connection, audit_entries::table, self.pending)?;
        self.pending.clear();
        Ok(())
    }
}

fn open_revision(connection: &mut Connection, author: &Author) -> Result<i64, Error> {
    let row = RevisionRow {
        number: Reading::new(connection).revision()? + 1,
        made_at: author.at.trunc_subsecs(0).naive_utc(),
        author: author.name.clone(),
        action: author.action.clone(),
    };
    on_either!(connection, db => diesel::insert_into(revisions::table).values(&row).execute(db))?;
    Ok(row.number)
}

/// The fields that are not blank. Of a secret it tells only whether it differs from `earlier`.
fn to_json(values: &Values, earlier: Option<&Values>) -> String {
    let shown = values.iter().filter(|(_, text)| !text.is_empty()).map(|(field, text)| {
        let shown = match (field.holds, earlier) {
            (FieldType::Secret, Some(earlier)) if earlier.get(field.name) != text => "(changed)",
            (FieldType::Secret, _) => "(set)",
            _ => text,
        };
        (field.name, shown)
    });
    serde_json::to_string(&shown.collect::<BTreeMap<_, _>>()).unwrap_or_default()
}

impl Reading<'_> {
    /// The number of the last revision; 0 if nothing was ever stored.
    pub fn revision(&mut self) -> Result<i64, Error> {
        let last = revisions::table.select(diesel::dsl::max(revisions::number));
        Ok(on_either!(self.connection, db => last.first::<Option<i64>>(db))?.unwrap_or(0))
    }

    /// Up to `limit` audit entries, newest first.
    pub fn audit(&mut self, filter: &AuditFilter, limit: u32) -> Result<Vec<AuditEntry>, Error> {
        let pattern = filter.text.as_ref().map(|text| {
            let plain =
                text.to_ascii_lowercase().replace('!', "!!").replace('%', "!%").replace('_', "!_");
            format!("%{plain}%")
        });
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
            if let Some(key) = &filter.key {
                query = query.filter(audit_entries::record_key.eq(key));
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
            query
                .offset(filter.offset.into())
                .order((audit_entries::revision.desc(), audit_entries::position.desc()))
                .limit(limit.into())
                .load(db)
        })?;
        let fields = |json: Option<String>| serde_json::from_str(&json?).ok();
        let entries = rows.into_iter().map(|(entry, revision)| {
            let RevisionRow { number, made_at, author: name, action } = revision;
            AuditEntry {
                revision: Revision {
                    number,
                    author: Author { name, action, at: made_at.and_utc() },
                },
                kind: entry.kind,
                key: entry.record_key,
                before: fields(entry.before),
                after: fields(entry.after),
            }
        });
        Ok(entries.collect())
    }
}
