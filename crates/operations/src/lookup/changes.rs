//! The change feed: the audit trail, oldest first, for a program that keeps a copy.

use std::collections::BTreeMap;

use chrono::SecondsFormat;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};
use sitepass_domain::{FieldType, Kind, Scope, Values, quoted};
use sitepass_persistence::{AuditEntry, AuditPlace, Reading};

use crate::history::differences;
use crate::operation::view::fields_in_json;
use crate::record::scope_to_read;
use crate::{Failure, Input, Param, Result};

/// What [`since`] takes.
pub const PARAMS: &[Param] = &[
    Param::new(
        "after",
        FieldType::Text,
        "",
        "A revision, or the `next` of the page before. By default 0, which is before the first.",
    ),
    Param::new("per_page", FieldType::Number, "", "From 1 to 1,000; by default 100."),
];

/// The most entries that are read for one page, however few of them the caller may see.
const SCAN_LIMIT: usize = 20_000;
/// How many are read at once, when some have been passed over.
const SCAN_STEP: u32 = 2_000;

/// One page of the changes since a revision.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ChangeFeed {
    /// The changes, in the order in which they were made.
    pub items: Vec<RecordChange>,
    /// Whether to ask again at once. A page may be short, or empty, although more follow.
    pub has_more: bool,
    /// Send this as `after` to read on, now or later.
    pub next: String,
    /// The latest revision.
    pub revision: i64,
}

/// One record's change.
#[derive(Debug, Serialize, JsonSchema)]
pub struct RecordChange {
    /// The revision that it is part of.
    pub revision: i64,
    /// Its place in that revision, from 1.
    pub position: i32,
    /// When, in RFC 3339.
    pub at: String,
    /// Who.
    pub author: String,
    /// As part of what.
    pub action: String,
    /// The kind of record.
    pub kind: String,
    /// Its key.
    pub key: String,
    /// `added`, `changed` or `removed`.
    pub verb: &'static str,
    /// The names of the fields that differ, other than those of its key. A secret is only named.
    pub fields: Vec<String>,
    /// Its fields before, unless it was added.
    pub before: Option<Map<String, Value>>,
    /// Its fields after, unless it was removed.
    pub after: Option<Map<String, Value>>,
}

/// The changes after the place that `input` gives, of those that the caller `may` see.
pub fn since(
    reading: &mut Reading<'_>,
    input: &Input,
    may: impl Fn(Scope) -> bool,
) -> Result<ChangeFeed> {
    let size = input.count("per_page", 1_000)?.unwrap_or(100);
    let (mut place, revision) = (place_in(input.get("after"))?, reading.revision()?);
    if place.revision > revision {
        return Err(Failure::Refused(format!(
            "the latest revision is {revision}, not {}; if the registry was restored from a backup, \
             read the lists again and follow it from {revision}",
            place.revision
        )));
    }
    let (mut items, mut scanned, mut step) = (Vec::new(), 0, size + 1);
    let has_more = 'page: loop {
        let entries = reading.audit_after(place, step)?;
        let is_last = entries.len() < step as usize;
        for entry in entries {
            let is_shown = scope_to_see(&entry.kind).is_some_and(&may);
            if (is_shown && items.len() == size as usize) || scanned == SCAN_LIMIT {
                if entry.revision.number > place.revision {
                    place = AuditPlace::end_of(place.revision);
                }
                break 'page true;
            }
            (place, scanned) = (entry.place(), scanned + 1);
            items.extend(is_shown.then(|| RecordChange::of(entry)));
        }
        if is_last {
            place = AuditPlace::end_of(revision);
            break false;
        }
        step = SCAN_STEP;
    };
    Ok(ChangeFeed { items, has_more, next: text_of(place), revision })
}

/// `12` is after all of revision 12, and `12.500` after its 500th change.
fn place_in(text: &str) -> Result<AuditPlace> {
    let place = || match text.split_once('.') {
        _ if text.is_empty() => Some(AuditPlace::end_of(0)),
        Some((revision, position)) => {
            Some(AuditPlace { revision: revision.parse().ok()?, position: position.parse().ok()? })
        }
        None => text.parse().ok().map(AuditPlace::end_of),
    };
    place().filter(|place| place.revision >= 0 && place.position >= 0).ok_or_else(|| {
        Failure::field("after", format!("{} is neither a revision nor a page's next", quoted(text)))
    })
}

fn text_of(place: AuditPlace) -> String {
    if place == AuditPlace::end_of(place.revision) {
        return place.revision.to_string();
    }
    format!("{}.{}", place.revision, place.position)
}

/// Who may follow the entries of a kind. Nobody does those of what the API has no list of.
fn scope_to_see(kind: &str) -> Option<Scope> {
    match (kind.parse::<Kind>(), kind) {
        (Ok(kind), _) => (!kind.is_kept_by_closing()).then(|| scope_to_read(kind)),
        (Err(_), "staff" | "tokens" | "invitations") => Some(Scope::Staff),
        (Err(_), "individuals") => Some(Scope::Individuals),
        (Err(_), _) => None,
    }
}

impl RecordChange {
    fn of(entry: AuditEntry) -> Self {
        let kind = entry.kind.parse::<Kind>().ok();
        let in_json = |fields: &BTreeMap<String, String>| {
            let fields = fields.iter().map(|(name, text)| (name.as_str(), text.as_str()));
            match kind {
                Some(kind) => fields_in_json(&Values::of_known_fields(kind, fields))
                    .map(|(name, value)| (name.to_owned(), value))
                    .collect(),
                None => fields.map(|(name, text)| (name.to_owned(), text.into())).collect(),
            }
        };
        let [before, after] = [&entry.before, &entry.after].map(|side| side.as_ref().map(in_json));
        let (verb, differences) = differences(kind, entry.before, entry.after);
        let author = entry.revision.author;
        Self {
            revision: entry.revision.number,
            position: entry.position,
            at: author.at.to_rfc3339_opts(SecondsFormat::Secs, true),
            author: author.name,
            action: author.action,
            kind: entry.kind,
            key: entry.key,
            verb,
            fields: differences.into_iter().map(|difference| difference.field).collect(),
            before,
            after,
        }
    }
}
