//! The one way in which staff's changes are made: tried, weighed, and kept only with consent.

mod impact;

use sha2::{Digest, Sha256};
use sitepass_persistence::{Author, Edit, Registry, Writing};

use self::impact::Impact;
use crate::finance::bundle::ensure_balanced;
use crate::history::differences;
use crate::operation::receipt::Change;
use crate::{Done, Failure, Input, Receipt, Result};

/// The most of anything that a receipt lists.
const LISTED: usize = 200;

/// What the person has agreed to.
#[derive(Debug, Clone, Copy, Default)]
pub struct Consent<'a> {
    /// Only show the effect.
    pub preview: bool,
    /// A receipt's `confirm`, or `all` to accept any loss unseen.
    pub confirm: &'a str,
    /// Ask for confirmation even if nobody loses access.
    pub always_ask: bool,
    /// Ask whenever a finished month would move, and not only where the caller chose the days.
    pub guards_reports: bool,
}

/// Runs `work`, and keeps its changes unless they need a confirmation that `consent` lacks.
///
/// It uses two connections at once, so callers in one process must take turns.
pub fn commit(
    registry: &Registry,
    author: &Author,
    input: &Input,
    consent: Consent<'_>,
    work: impl FnOnce(&mut Writing<'_>) -> Result<Done>,
) -> Result<Receipt> {
    let outcome = registry.write(author, |writing| {
        let (done, edits) = writing.watching(work)?;
        ensure_balanced(writing, &edits)?;
        // No other writer can commit now, so a second connection sees exactly the state before.
        let impact =
            registry.read(|before| Impact::of(before, writing, &edits, &done, author.at))?;
        let must_ask = consent.always_ask
            || !impact.losses.is_empty()
            || (!impact.moved_reports.is_empty() && (done.is_dated || consent.guards_reports));
        let mut receipt = Receipt::of(done, &edits, impact, input);
        let is_confirmed = ["all", &receipt.confirm].contains(&consent.confirm);
        if consent.preview || (must_ask && !is_confirmed) {
            (receipt.saved, receipt.secret) = (false, None);
            return Err(Failure::Unconfirmed(Box::new(receipt)));
        }
        Ok(receipt)
    });
    match outcome {
        Err(Failure::Unconfirmed(receipt)) if consent.preview => Ok(*receipt),
        other => other,
    }
}

impl Receipt {
    fn of(done: Done, edits: &[Edit], impact: Impact, input: &Input) -> Self {
        fn first<T>(all: Vec<T>) -> Vec<T> {
            all.into_iter().take(LISTED).collect()
        }
        let Impact { losses, gains, moved_reports, note } = impact;
        let shown = serde_json::json!([input.0, losses, moved_reports, done.prices]);
        let seen = Sha256::digest(shown.to_string());
        let Done { message, mut notes, secret, record, next, ranges, prices, .. } = done;
        notes.extend(note);
        Self {
            saved: true,
            message,
            notes,
            secret,
            record,
            next,
            ranges,
            prices,
            change_count: edits.len(),
            changes: edits.iter().filter_map(Change::of).take(LISTED).collect(),
            loss_count: losses.len(),
            losses: first(losses),
            gain_count: gains.len(),
            gains: first(gains),
            moved_report_count: moved_reports.len(),
            moved_reports: first(moved_reports),
            confirm: hex::encode(&seen[..12]),
        }
    }
}

impl Change {
    fn of(edit: &Edit) -> Option<Self> {
        let values = edit.after.as_ref().or(edit.before.as_ref())?;
        let [before, after] = [&edit.before, &edit.after].map(|side| {
            let fields = side.as_ref()?.iter().filter(|(field, text)| {
                !text.is_empty() && field.holds != sitepass_domain::FieldType::Secret
            });
            Some(fields.map(|(field, text)| (field.name.to_owned(), text.to_owned())).collect())
        });
        let (verb, differences) = differences(Some(values.kind()), before, after);
        Some(Self { verb, noun: values.kind().noun(), title: values.title(), differences })
    }
}
