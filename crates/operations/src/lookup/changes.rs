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
    Param::new(
        "per_page",
        FieldType::Number,
        "",
        "From 1 to 1,000. By default 100, or more if one revision has more.",
    ),
    Param::new("page", FieldType::Number, "", "From 1 to 100. Following `next` has no limit."),
];

/// How many changes a page has, unless the caller says.
const USUAL_SIZE: u32 = 100;
/// The last page that can be asked for by its number, as all before it are read too.
const PAGE_LIMIT: u32 = 100;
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
    let size = input.count("per_page", 1_000)?;
    let (mut place, revision) = (place_in(input.get("after"))?, reading.revision()?);
    if place.revision > revision {
        return Err(Failure::Refused(format!(
            "the latest revision is {revision}, not {}; if the registry was restored from a backup, \
             read the lists again and follow it from {revision}",
            place.revision
        )));
    }
    let (mut items, mut has_more) = (Vec::new(), false);
    for _ in 0..input.count("page", PAGE_LIMIT)?.unwrap_or(1) {
        let end;
        (items, end) = page_after(reading, place, size, &may)?;
        (place, has_more) = (end.unwrap_or(AuditPlace::end_of(revision)), end.is_some());
    }
    Ok(ChangeFeed { items, has_more, next: text_of(place), revision })
}

/// The page that follows `place`, and where it ends if there are more.
///
/// A caller may read on from the last revision that it saw, and would miss the rest of one that was cut. So
/// only a page's first revision is ever cut, and with no `size` only at [`SCAN_LIMIT`].
fn page_after(
    reading: &mut Reading<'_>,
    mut place: AuditPlace,
    size: Option<u32>,
    may: impl Fn(Scope) -> bool,
) -> Result<(Vec<RecordChange>, Option<AuditPlace>)> {
    let wanted = size.unwrap_or(USUAL_SIZE);
    let (mut items, mut scanned, mut step) = (Vec::<RecordChange>::new(), 0, wanted + 1);
    loop {
        let entries = reading.audit_after(place, step)?;
        let is_last = entries.len() < step as usize;
        for entry in entries {
            let is_shown = scope_to_see(&entry.kind).is_some_and(&may);
            let is_inside = entry.revision.number == place.revision;
            let is_first = items.first().is_none_or(|it| it.revision == place.revision);
            let runs_on = size.is_none() && is_inside && is_first;
            if (is_shown && items.len() >= wanted as usize && !runs_on) || scanned == SCAN_LIMIT {
                if !is_inside {
                    place = AuditPlace::end_of(place.revision);
                } else if !is_first {
                    items.retain(|it| it.revision < place.revision);
                    place = AuditPlace::end_of(place.revision - 1);
                }
                return Ok((items, Some(place)));
            }
            (place, scanned) = (entry.place(), scanned + 1);
            items.extend(is_shown.then(|| RecordChange::of(entry)));
        }
        if is_last {
            return Ok((items, None));
        }
        step = SCAN_STEP;
    }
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
