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
    let weighed =
        |writing: &mut Writing<'_>| weigh(registry, writing, author, input, consent, work);
    match registry.write(author, weighed) {
        Err(Failure::Unconfirmed(receipt)) if consent.preview => Ok(*receipt),
        other => other,
    }
}

/// What [`commit`] does inside its transaction, for a caller that has more to store in that. A change
/// that is not to be kept fails with [`Failure::Unconfirmed`], and so does a preview.
pub fn weigh<E: From<Failure>>(
    registry: &Registry,
    writing: &mut Writing<'_>,
    author: &Author,
    input: &Input,
    consent: Consent<'_>,
    work: impl FnOnce(&mut Writing<'_>) -> std::result::Result<Done, E>,
) -> std::result::Result<Receipt, E> {
    let last_revision = writing.revision().map_err(Failure::from)?;
    let (done, edits) = writing.watching(work)?;
    ensure_balanced(writing, &edits)?;
    // A sentence about anything else may name an individual, whom the trail could never erase.
    if !edits.is_empty() {
        writing.summarise(&done.message).map_err(Failure::from)?;
    }
    // No other writer can commit now, so a second connection sees exactly the state before.
    let impact = registry.read(|before| Impact::of(before, writing, &edits, &done, author.at))?;
    let confirmation = Confirmation::of(input, &edits, &impact, author.at);
    let is_outdated = confirmation.outdates(consent.confirm) && !edits.is_empty();
    let must_ask = consent.always_ask
        || is_outdated
        || done.is_drastic
        || !impact.losses.is_empty()
        || (!impact.moved_reports.is_empty() && (done.is_dated || consent.guards_reports));
    let is_confirmed = match done.is_drastic {
        true => consent.confirm == confirmation.to_string(),
        false => confirmation.is_met_by(consent.confirm),
    };
    let mut receipt = Receipt::of(done, &edits, impact, &confirmation);
    if !edits.is_empty() {
        let delay = delay_note(writing, receipt.loss_count, author.at);
        receipt.notes.extend(delay.map_err(Failure::from)?);
    }
    if consent.preview || (must_ask && !is_confirmed) {
        (receipt.saved, receipt.secret, receipt.preview_outdated) = (false, None, is_outdated);
        return Err(Failure::Unconfirmed(Box::new(receipt)).into());
    }
    let revision = writing.revision().map_err(Failure::from)?;
    receipt.revision = (revision > last_revision).then_some(revision);
    Ok(receipt)
}
