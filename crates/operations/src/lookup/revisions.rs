//! The audit trail by revision: what each did in one sentence, with its changes under that.

mod sentence;

use std::collections::HashMap;

use chrono::SecondsFormat;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Scope, quoted};
use sitepass_persistence::{AuditFilter, Reading, Revision};

pub(crate) use self::sentence::Contents;
use super::history::{self, AuditEntry};
use crate::undo::{May, ensure_allowed};
use crate::{Failure, Input, Page, Paging, Result};

/// How many of a revision's changes a list shows.
const SHOWN: usize = 5;

/// What one revision did.
#[derive(Debug, Serialize, JsonSchema)]
pub struct RevisionSummary {
    /// Its number.
    pub revision: i64,
    /// When, in RFC 3339.
    pub at: String,
    /// Who.
    pub author: String,
    /// As part of what.
    pub action: String,
    /// What it did, as a sentence.
    pub summary: String,
    /// How many changes it has.
    pub change_count: usize,
    /// The revision that it reverses, if it is an undo.
    pub undoes: Option<i64>,
    /// The revision that reversed it, unless that was undone in turn.
    pub undone_by: Option<i64>,
    /// Whether the caller is offered an undo. Later changes may still be in its way.
    pub may_undo: bool,
    /// Some of its changes, in order: in a list, the first five that fit the filters.
    pub changes: Page<AuditEntry>,
}

/// The revisions that have a change which `input` asks for, newest first.
pub fn list(
    reading: &mut Reading<'_>,
    input: &Input,
    may: May<'_>,
) -> Result<Page<RevisionSummary>> {
    let (filter, paging) = (history::filter(input, may(Scope::Finance))?, Paging::read(input)?);
    let found = paging.page(matching(reading, &filter, paging)?);
    let undone = match found.items.last() {
        Some(oldest) => reading.undone_from(oldest.number)?,
        None => HashMap::new(),
    };
    let each = found.items.into_iter().map(|revision| {
        let own = AuditFilter { revision: Some(revision.number), ..filter.clone() };
        let changes = history::page(reading, own, Paging::first(SHOWN as u32))?;
        summary(reading, revision, changes, &undone, may)
    });
    Ok(Page { items: each.collect::<Result<_>>()?, page: found.page, has_more: found.has_more })
}

/// One revision, with the page of its changes that `input` asks for.
pub fn get(
    reading: &mut Reading<'_>,
    number: &str,
    input: &Input,
    may: May<'_>,
) -> Result<RevisionSummary> {
    let revision = numbered(reading, number)?;
    let all = history::filter(&Input::default(), may(Scope::Finance))?;
    let own = AuditFilter { revision: Some(revision.number), ..all };
    if reading.audit(&own, 1)?.is_empty() && reading.entry_count(revision.number)? > 0 {
        return Err(Failure::Forbidden(format!("only finance may see revision {number}")));
    }
    let changes = history::page(reading, own, Paging::read(input)?)?;
    let undone = reading.undone_from(revision.number)?;
    summary(reading, revision, changes, &undone, may)
}

/// The revision whose number is this text.
pub(crate) fn numbered(reading: &mut Reading<'_>, number: &str) -> Result<Revision> {
    let found = number.parse().ok().map(|number| reading.revision_numbered(number));
    let absent = || Failure::NotFound(format!("there is no revision {}", quoted(number)));
    found.transpose()?.flatten().ok_or_else(absent)
}

/// Each query starts below the last revision that was seen, so a large one is never read through.
fn matching(
    reading: &mut Reading<'_>,
    filter: &AuditFilter,
    paging: Paging,
) -> Result<Vec<Revision>> {
    let (offset, mut filter) = (paging.offset(), filter.clone());
    let (end, mut seen, mut found) = (offset + paging.limit(), 0, Vec::new());
    while seen < end {
        let mut entries = reading.audit(&filter, (end - seen).min(1_000))?;
        entries.dedup_by_key(|entry| entry.revision.number);
        let Some(oldest) = entries.last() else { break };
        filter.below = Some(oldest.revision.number);
        for entry in entries {
            found.extend((seen >= offset).then_some(entry.revision));
            seen += 1;
        }
    }
    Ok(found)
}

fn summary(
    reading: &mut Reading<'_>,
    revision: Revision,
    changes: Page<AuditEntry>,
    undone: &HashMap<i64, i64>,
    may: May<'_>,
) -> Result<RevisionSummary> {
    let contents = Contents::of(reading, revision.number)?;
    let undone_by = undone.get(&revision.number).copied();
    let kinds = contents.kinds().chain(changes.items.iter().map(|it| it.kind.as_str()));
    let is_allowed = match ensure_allowed(reading, &revision, kinds, may) {
        Ok(_) => true,
        Err(Failure::Refused(_) | Failure::Forbidden(_)) => false,
        Err(other) => return Err(other),
    };
    let with_finance = may(Scope::Finance);
    Ok(RevisionSummary {
        summary: contents.sentence(reading, &revision, with_finance)?,
        change_count: contents.count(with_finance),
        revision: revision.number,
        at: revision.author.at.to_rfc3339_opts(SecondsFormat::Secs, true),
        author: revision.author.name,
        action: revision.author.action,
        undoes: revision.undoes,
        undone_by,
        may_undo: is_allowed && undone_by.is_none(),
        changes,
    })
}
