//! Reminds webhooks of the terms that Today lists as about to end.

use chrono::{DateTime, Utc};
use rand::CryptoRng;
use serde_json::json;
use sitepass_domain::TimeZone;
use sitepass_persistence::{Reading, Registry};
use sitepass_webhooks::{Event, EventType, Subject, Webhook, log};

use super::news::author;
use crate::review::ending::{DAYS_AHEAD, EndingTerm, Search, ending_terms};
use crate::{Failure, Result};

/// A term has one reminder once it has no more than each of these days left.
const STAGES: [u16; 3] = [7, 30, DAYS_AHEAD];
/// The most products that an event names.
const LISTED: usize = 100;

/// Queues the reminders that are due by `now`, as far as each webhook has room for them.
pub fn remind(registry: &Registry, now: DateTime<Utc>, rng: &mut dyn CryptoRng) -> Result<()> {
    let (terms, is_any_due) = registry.read(|reading| {
        let webhooks = subscribers(reading)?;
        let all = Search { days_behind: 0, lines: u32::MAX, terms: usize::MAX };
        let terms = if webhooks.is_empty() { Vec::new() } else { ending_terms(reading, now, all)? };
        let mut is_any_due = false;
        for webhook in &webhooks {
            is_any_due |= !due(reading, webhook, &terms)?.is_empty();
        }
        Ok::<_, Failure>((terms, is_any_due))
    })?;
    if !is_any_due {
        return Ok(());
    }
    registry.write(&author(now), |writing| {
        for webhook in subscribers(writing)? {
            let mut events = Vec::new();
            for term in due(writing, &webhook, &terms)? {
                let expires_at = TimeZone::default().start_of(term.end.plus(2));
                if writing.add_webhook_reminder(&webhook.name, &reminder_of(term), expires_at)? {
                    events.push(event_of(term, now));
                }
            }
            log::queue(writing, webhook, &events, now.timestamp(), rng)?;
        }
        Ok(())
    })
}

fn subscribers(reading: &mut Reading<'_>) -> Result<Vec<Webhook>> {
    let all = reading.webhooks()?.into_iter();
    Ok(all.filter(|it| !it.paused && Subject::Terms.is_wanted_by(it)).collect())
}

/// Those of `terms` that a webhook is to be reminded of now. They take at most half of its room, so that
/// a year's end leaves some for other events.
fn due<'a>(
    reading: &mut Reading<'_>,
    webhook: &Webhook,
    terms: &'a [EndingTerm],
) -> Result<Vec<&'a EndingTerm>> {
    let room = log::room(reading, webhook)?.saturating_sub(log::MOST_WAITING / 2);
    let had = reading.webhook_reminders(&webhook.name)?;
    Ok(terms.iter().filter(|term| !had.contains(&reminder_of(term))).take(room).collect())
}

/// What tells one reminder from all others. A term whose end is moved is reminded of anew.
fn reminder_of(term: &EndingTerm) -> String {
    let stage = STAGES.into_iter().find(|&days| term.days_left <= days.into());
    json!([term.agreement.id.as_str(), term.term.as_str(), term.end.to_string(), stage]).to_string()
}

fn event_of(term: &EndingTerm, at: DateTime<Utc>) -> Event {
    let data = json!({
        "agreement_id": term.agreement.id.as_str(),
        "payer_id": term.agreement.payer.as_str(),
        "term": term.term.as_str(),
        "end": term.end.to_string(),
        "days_left": term.days_left,
        "products": Vec::from_iter(term.products.iter().take(LISTED).map(|it| it.as_str())),
        "product_count": term.products.len(),
    });
    Event { event_type: EventType::TermEnding, at, data }
}
