//! The audit trail, as staff search and read it.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{NaiveTime, SecondsFormat};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Day, FieldType, Key, Kind};
use sitepass_persistence::{AuditFilter, Reading};

pub use crate::operation::receipt::Difference;
use crate::{Input, Page, Paging, Param, Result};

/// What [`search`] takes.
pub const PARAMS: &[Param] = &[
    Param::new("q", FieldType::Text, "Containing", "Text in the author, the action or any field."),
    Param::new(
        "kind",
        FieldType::Text,
        "Kind",
        "A kind of record, or staff, tokens or invitations.",
    ),
    Param::new("key", FieldType::Text, "Key", "The key of one record."),
    Param::new(
        "customer_id",
        FieldType::Text,
        "Customer",
        "A customer, with all that belongs to it.",
    ),
    Param::new(
        "agreement_id",
        FieldType::Text,
        "Agreement",
        "An agreement, with all that belongs to it.",
    ),
    Param::new("from", FieldType::Date, "From", "The first day, in UTC."),
    Param::new("to", FieldType::Date, "To", "The last day, in UTC."),
];

/// One record's change.
#[derive(Debug, Serialize, JsonSchema)]
pub struct AuditEntry {
    /// The revision that it is part of.
    pub revision: i64,
    /// When, in RFC 3339.
    pub at: String,
    /// Who.
    pub author: String,
    /// As part of what.
    pub action: String,
    /// The kind of record.
    pub kind: String,
    /// The same in words.
    pub noun: String,
    /// Its key.
    pub key: String,
    /// Its key in words.
    pub title: String,
    /// `added`, `changed` or `removed`.
    pub verb: &'static str,
    /// The fields that changed, other than its key.
    pub differences: Vec<Difference>,
}

type Fields = Option<BTreeMap<String, String>>;

pub(crate) fn differences(
    kind: Option<Kind>,
    before: Fields,
    after: Fields,
) -> (&'static str, Vec<Difference>) {
    let verb = match (&before, &after) {
        (None, _) => "added",
        (_, None) => "removed",
        _ => "changed",
    };
    let (mut before, mut after) = (before.unwrap_or_default(), after.unwrap_or_default());
    let names: BTreeSet<_> = before.keys().chain(after.keys()).cloned().collect();
    let shown = kind.map(|kind| kind.fields().iter().filter(|field| !field.is_key));
    let fields: Vec<_> = match shown {
        Some(shown) => shown.map(|field| field.name.to_owned()).collect(),
        None => names.into_iter().collect(),
    };
    let all = fields.into_iter().map(|field| Difference {
        before: before.remove(&field),
        after: after.remove(&field),
        field,
    });
    (verb, all.filter(|difference| difference.before != difference.after).collect())
}

/// The entries that `input` asks for, newest first. Finance's are among them only `with_finance`.
pub fn search(
    reading: &mut Reading<'_>,
    input: &Input,
    with_finance: bool,
) -> Result<Page<AuditEntry>> {
    page(reading, filter(input, with_finance)?, Paging::read(input)?)
}

/// What `input` asks for.
pub(super) fn filter(input: &Input, with_finance: bool) -> Result<AuditFilter> {
    let text = |name| Some(input.get(name).to_owned()).filter(|text| !text.is_empty());
    let midnight = |day: Day| day.date().and_time(NaiveTime::MIN);
    Ok(AuditFilter {
        customer: text("customer_id"),
        agreement: text("agreement_id"),
        kind: text("kind"),
        key: text("key"),
        text: text("q"),
        from: input.optional("from")?.map(midnight),
        until: input.optional("to")?.map(|last: Day| midnight(last.plus(1))),
        // One closing keeps thousands of figures, which would bury all else.
        without: kinds(|kind| {
            if with_finance {
                kind.is_kept_by_closing() && input.get("kind") != kind.as_str()
            } else {
                kind.is_financial()
            }
        }),
        ..AuditFilter::default()
    })
}

/// The entries for a summary that any member of staff may see.
pub(crate) fn entries(
    reading: &mut Reading<'_>,
    filter: AuditFilter,
    paging: Paging,
) -> Result<Page<AuditEntry>> {
    // Metadata changes by itself, thousands of providers at a time.
    let without = kinds(|kind| {
        kind.is_financial() || matches!(kind, Kind::Federation | Kind::IdentityProvider)
    });
    page(reading, AuditFilter { without, ..filter }, paging)
}

fn kinds(is_wanted: impl Fn(Kind) -> bool) -> Vec<Kind> {
    Kind::ALL.iter().copied().filter(|&kind| is_wanted(kind)).collect()
}

pub(super) fn page(
    reading: &mut Reading<'_>,
    filter: AuditFilter,
    paging: Paging,
) -> Result<Page<AuditEntry>> {
    let found =
        reading.audit(&AuditFilter { offset: paging.offset(), ..filter }, paging.limit())?;
    Ok(paging.page(found.into_iter().map(AuditEntry::of).collect()))
}

/// What to call a thing of this kind, which need not be a kind of record.
pub(super) fn noun_of(kind: &str) -> &str {
    match kind.parse::<Kind>() {
        Ok(kind) => kind.noun(),
        Err(_) => kind.trim_end_matches('s'),
    }
}

impl AuditEntry {
    pub(super) fn of(entry: sitepass_persistence::AuditEntry) -> Self {
        let kind = entry.kind.parse::<Kind>().ok();
        let (verb, differences) = differences(kind, entry.before, entry.after);
        let author = entry.revision.author;
        Self {
            revision: entry.revision.number,
            at: author.at.to_rfc3339_opts(SecondsFormat::Secs, true),
            author: author.name,
            action: author.action,
            noun: noun_of(&entry.kind).to_owned(),
            title: Key::from(entry.key.clone()).shown(" · "),
            kind: entry.kind,
            key: entry.key,
            verb,
            differences,
        }
    }
}
