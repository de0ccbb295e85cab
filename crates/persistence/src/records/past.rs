//! The audit trail read back as records, for an undo. Nothing else reads the hashes that changes gave up.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::ops::RangeInclusive;

use diesel::prelude::*;
use sitepass_domain::{FieldType, Key, Kind, Values};

use super::audit::CHANGED;
use crate::connection::on_either;
use crate::schema::audit_entries;
use crate::{Error, Reading};

/// How many entries are read at once.
const PAGE: i64 = 5_000;

/// One record's change, as the audit trail has it.
#[derive(Debug)]
pub struct PastChange {
    /// The revision that it is part of.
    pub revision: i64,
    /// The kind of record.
    pub kind: Kind,
    /// Its key.
    pub key: Key,
    /// Its fields before, with a blank for its secret; `None` if it was created.
    pub before: Option<Values>,
    /// The same after; `None` if it was removed.
    pub after: Option<Values>,
    /// What became of its secret.
    pub secret: EarlierSecret,
}

/// The secret that a record had before a change.
#[derive(Clone, Default, PartialEq, Eq)]
pub enum EarlierSecret {
    /// The change left it as it was, or made the record.
    #[default]
    Unchanged,
    /// This hash, or a blank if it had none.
    Was(Box<str>),
    /// It had one, which the release that made the change did not keep.
    Lost,
}

impl fmt::Debug for EarlierSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unchanged => "Unchanged",
            Self::Was(_) => "Was(…)",
            Self::Lost => "Lost",
        })
    }
}

#[derive(Queryable)]
struct Row {
    revision: i64,
    position: i32,
    kind: String,
    record_key: String,
    before: Option<String>,
    after: Option<String>,
    earlier_secret: Option<String>,
}

impl Reading<'_> {
    /// Passes to `visit`, oldest first, each change that some `revisions` made to a record of one of
    /// `kinds` whose key `is_wanted`. It holds few at once.
    pub fn each_past_change(
        &mut self,
        revisions: RangeInclusive<i64>,
        kinds: &[Kind],
        is_wanted: &dyn Fn(Kind, &str) -> bool,
        visit: &mut dyn FnMut(PastChange),
    ) -> Result<(), Error> {
        use audit_entries::{after, before, earlier_secret, kind, position, record_key, revision};
        let mut read = |first: i64, last: i64, past: i32| {
            let query = audit_entries::table
                .filter(kind.eq_any(kinds.iter().map(|it| it.as_str())))
                .select((revision, position, kind, record_key, before, after, earlier_secret))
                .order((revision, position))
                .limit(PAGE);
            // Only with one revision can the key's index find a position.
            let rows: Vec<Row> = on_either!(self.connection, db => if first == last {
                query.filter(revision.eq(first).and(position.gt(past))).load(db)
            } else {
                query.filter(revision.between(first, last)).load(db)
            })?;
            let end = rows.get(PAGE as usize - 1).map(|row| (row.revision, row.position));
            for row in rows {
                let found = row.kind.parse().ok().filter(|it| is_wanted(*it, &row.record_key));
                if let Some(found) = found {
                    visit(row.into_change(found)?);
                }
            }
            Ok::<_, Error>(end)
        };
        let (mut first, last) = revisions.into_inner();
        while first <= last
            && let Some((number, mut past)) = read(first, last, 0)?
        {
            while let Some((_, end)) = read(number, number, past)? {
                past = end;
            }
            first = number + 1;
        }
        Ok(())
    }
}

impl Row {
    fn into_change(self, kind: Kind) -> Result<PastChange, Error> {
        let key = Key::from(self.record_key);
        let side = |json: Option<String>| json.map(|json| read_side(kind, &key, &json)).transpose();
        let (before, after) = (side(self.before)?, side(self.after)?);
        let [had, has] = [&before, &after].map(|side| side.as_ref().map(|it| it.1.as_deref()));
        let can_have_secret = kind.fields().iter().any(|field| field.holds == FieldType::Secret);
        let secret = match (had, has) {
            (Some(None), None | Some(Some(_))) if can_have_secret => EarlierSecret::Was("".into()),
            (Some(Some(_)), None | Some(None | Some(CHANGED))) => {
                self.earlier_secret.map_or(EarlierSecret::Lost, |it| EarlierSecret::Was(it.into()))
            }
            _ => EarlierSecret::Unchanged,
        };
        let [before, after] = [before, after].map(|side| side.map(|it| it.0));
        Ok(PastChange { revision: self.revision, kind, key, before, after, secret })
    }
}

/// The fields in one side of an entry, and what it shows in the place of a secret.
fn read_side(kind: Kind, key: &Key, json: &str) -> Result<(Values, Option<String>), Error> {
    let named: HashMap<&str, Cow<'_, str>> =
        serde_json::from_str(json).map_err(|why| Error::Damaged {
            kind,
            key: key.clone(),
            cause: format!("its audit entry cannot be read: {why}"),
        })?;
    let (mut values, mut secret) = (Values::of_key(kind, key.as_str()), None);
    for field in kind.fields() {
        let text = named.get(field.name).map(AsRef::as_ref);
        if field.holds == FieldType::Secret {
            secret = text.map(str::to_owned);
            values.set(field, "");
        } else if values.given(field).is_none() {
            values.set(field, text.unwrap_or_default());
        }
    }
    Ok((values, secret))
}
