//! The one way in which staff's changes are made: tried, weighed, and kept only with consent.

mod confirmation;
mod impact;
mod summary;

use sitepass_export::delay_note;
use sitepass_persistence::{Author, Registry, Writing};

use self::confirmation::Confirmation;
use self::impact::Impact;
use crate::finance::bundle::ensure_balanced;
use crate::{Done, Failure, Input, Receipt, Result};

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
        let last_revision = writing.revision()?;
        let (done, edits) = writing.watching(work)?;
        ensure_balanced(writing, &edits)?;
        // No other writer can commit now, so a second connection sees exactly the state before.
        let impact =
            registry.read(|before| Impact::of(before, writing, &edits, &done, author.at))?;
        let confirmation = Confirmation::of(input, &edits, &impact, author.at);
        let is_outdated = confirmation.outdates(consent.confirm) && !edits.is_empty();
        let must_ask = consent.always_ask
            || is_outdated
            || !impact.losses.is_empty()
            || (!impact.moved_reports.is_empty() && (done.is_dated || consent.guards_reports));
        let mut receipt = Receipt::of(done, &edits, impact, &confirmation);
        if !edits.is_empty() {
            receipt.notes.extend(delay_note(writing, receipt.loss_count, author.at)?);
        }
        if consent.preview || (must_ask && !confirmation.is_met_by(consent.confirm)) {
            (receipt.saved, receipt.secret, receipt.preview_outdated) = (false, None, is_outdated);
            return Err(Failure::Unconfirmed(Box::new(receipt)));
        }
        receipt.revision = Some(writing.revision()?).filter(|made| *made > last_revision);
        Ok(receipt)
    });
    match outcome {
        Err(Failure::Unconfirmed(receipt)) if consent.preview => Ok(*receipt),
        other => other,
    }
}
