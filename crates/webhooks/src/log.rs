//! Putting a webhook's events in the outbox, and keeping its log within bounds.

use rand_core::CryptoRng;
use sitepass_outbox::{Draft, Entry, Topic};
use sitepass_persistence::{Error, Reading, Writing};

use crate::{Delivery, DeliveryFilter, DeliveryState, Event, EventType, Webhook};

const TOPIC: Topic = Topic("webhooks");
const DAY: i64 = 86_400;
/// The seconds after which a message is given up.
const LIFE: i64 = 3 * DAY;
/// No event is queued for a webhook while this many wait.
pub const MOST_WAITING: usize = 1_000;
/// How many delivered events of each type a log keeps.
const KEPT_OF_EACH_TYPE: u32 = 1_000;
/// The seconds for which it keeps any that no longer waits.
const KEPT_FOR: i64 = 30 * DAY;

/// Each webhook is a channel of its own, so that none waits for another's messages.
pub(crate) fn channel_of(webhook: &Webhook) -> String {
    format!("webhook_{}", webhook.name)
}

/// How many more events may be queued for a webhook.
pub fn room(reading: &mut Reading<'_>, webhook: &Webhook) -> Result<usize, Error> {
    Ok(MOST_WAITING.saturating_sub(reading.count_deliveries(waiting(webhook))?))
}

/// When the oldest of the events that wait for a webhook was queued.
pub fn waiting_since(reading: &mut Reading<'_>, webhook: &Webhook) -> Result<Option<i64>, Error> {
    let newer = reading.count_deliveries(waiting(webhook))?.saturating_sub(1);
    let oldest = reading.deliveries(waiting(webhook), newer.try_into().unwrap_or(u32::MAX), 1)?;
    Ok(oldest.first().map(|(_, entry)| entry.created_at))
}

fn waiting(webhook: &Webhook) -> DeliveryFilter<'_> {
    DeliveryFilter::in_state(&webhook.name, DeliveryState::Waiting)
}

/// Queues `events` for a webhook, in order, and stores the webhook as it is given. Gives their messages.
pub fn queue(
    writing: &mut Writing<'_>,
    mut webhook: Webhook,
    events: &[Event],
    now: i64,
    rng: &mut dyn CryptoRng,
) -> Result<Vec<Entry>, Error> {
    let (channel, mut entries) = (channel_of(&webhook), Vec::new());
    for event in events {
        webhook.queued += 1;
        let (body, id_prefix) = (event.body(), format!("msg_{:010x}", webhook.queued));
        let draft = Draft {
            channel: &channel,
            id_prefix: &id_prefix,
            owner: &webhook.name,
            contents: body.clone(),
            life: LIFE,
            ..Draft::default()
        };
        let due_at = Some(first_due_at(event.event_type, now));
        let entry = Entry { due_at, ..TOPIC.queue(writing, draft, now, rng)? };
        writing.put_in_outbox(&entry)?;
        let (id, event_type) = (entry.id.clone(), event.event_type.to_string());
        writing.add_delivery(&Delivery { id, webhook: webhook.name.clone(), event_type, body })?;
        entries.push(entry);
    }
    writing.put_webhook(&webhook).map(|()| entries)
}

/// When a new message counts as due. The outbox sends the earliest first, so a test, which someone waits
/// to see, goes before all, and a year's end of reminders delays no news.
fn first_due_at(event_type: EventType, now: i64) -> i64 {
    match event_type {
        EventType::Test => 0,
        EventType::RegistryChanged
        | EventType::PublishingHeld
        | EventType::PublishingResumed
        | EventType::RequestCreated
        | EventType::RequestAnswered => 1,
        EventType::TermEnding => now,
    }
}

/// Makes these deliveries due now, whatever had become of them, with their ids and a new life. Gives how
/// many there are.
pub fn send_again(
    writing: &mut Writing<'_>,
    filter: DeliveryFilter<'_>,
    now: i64,
) -> Result<usize, Error> {
    let found = writing.deliveries(filter, 0, u32::MAX)?;
    let count = found.len();
    for (Delivery { body, .. }, entry) in found {
        let (due_at, expires_at) = (Some(now), now + LIFE);
        writing.put_in_outbox(&Entry {
            due_at,
            expires_at,
            sent_at: None,
            contents: body,
            ..entry
        })?;
    }
    Ok(count)
}

/// The ids of the deliveries that a webhook's log keeps no longer.
pub(crate) fn outdated(
    reading: &mut Reading<'_>,
    webhook: &Webhook,
    now: i64,
) -> Result<Vec<String>, Error> {
    let in_state = |state| DeliveryFilter::in_state(&webhook.name, state);
    let old = [DeliveryState::Delivered, DeliveryState::GivenUp]
        .map(|state| (DeliveryFilter { before: Some(now - KEPT_FOR), ..in_state(state) }, 0));
    // By type, so that a busy feed of changes pushes no other event out.
    let surplus = EventType::WORDS.iter().map(|&word| {
        let delivered = in_state(DeliveryState::Delivered);
        (DeliveryFilter { event_type: Some(word), ..delivered }, KEPT_OF_EACH_TYPE)
    });
    let mut ids = Vec::new();
    for (filter, kept) in surplus.chain(old) {
        ids.extend(reading.deliveries(filter, kept, u32::MAX)?.into_iter().map(|(it, _)| it.id));
    }
    Ok(ids)
}
