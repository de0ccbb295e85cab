//! Finds what each webhook has not been told, and queues it.
//!
//! A webhook has its own place in the audit trail, which moves in the transaction that queues its events.
//! So none is lost or queued twice, whoever made the change and however many servers look. For a webhook
//! that is paused or far behind the place just stays, and the trail is its queue.

use chrono::{DateTime, Utc};
use rand::CryptoRng;
use serde_json::json;
use sitepass_domain::{ChangeRequest, Kind, RequestState};
use sitepass_persistence::publishing::Hold;
use sitepass_persistence::{AuditEntry, AuditPlace, Author, Reading, Registry};
use sitepass_webhooks::{DeliveryFilter, DeliveryState, Event, EventType, Subject, Webhook, log};

use crate::{Failure, Result};

/// The seconds for which changes gather behind an event of changes that is not taken.
const GATHER_FOR: i64 = 300;

/// Queues the events of changes, holds and requests that are new by `now`.
pub fn announce(registry: &Registry, now: DateTime<Utc>, rng: &mut dyn CryptoRng) -> Result<()> {
    // The trail is read before a turn to write is taken, as an import can have made it long.
    let found = registry.read(|reading| {
        let mut found = Vec::new();
        for webhook in reading.webhooks()?.into_iter().filter(|it| !it.paused) {
            let news = News::of(reading, webhook.clone(), now)?;
            found.extend((news.webhook != webhook).then_some((webhook, news)));
        }
        Ok::<_, Failure>(found)
    })?;
    if found.is_empty() {
        return Ok(());
    }
    registry.write(&author(now), |writing| {
        for (read, News { webhook, events, .. }) in found {
            // If another server or a member of staff came between, the next run looks again.
            if writing.webhook(&read.name)?.as_ref() == Some(&read) {
                log::queue(writing, webhook, &events, now.timestamp(), rng)?;
            }
        }
        Ok(())
    })
}

pub(super) fn author(at: DateTime<Utc>) -> Author {
    Author { name: "Sitepass".into(), action: "queue webhooks' events".into(), at }
}

/// What is new to one webhook.
struct News {
    /// As it is once it has been told.
    webhook: Webhook,
    events: Vec<Event>,
    now: DateTime<Utc>,
}

impl News {
    fn of(reading: &mut Reading<'_>, webhook: Webhook, now: DateTime<Utc>) -> Result<Self> {
        let room = log::room(reading, &webhook)?;
        let mut news = Self { webhook, events: Vec::new(), now };
        for subject in Subject::ALL {
            let room = room.saturating_sub(news.events.len());
            match subject {
                _ if room == 0 || !subject.is_wanted_by(&news.webhook) => {}
                Subject::Changes => news.add_changes(reading)?,
                Subject::Requests => news.add_requests(reading, room)?,
                Subject::Holds => news.add_holds(reading)?,
                // These follow the calendar, and have a job of their own.
                Subject::Terms => {}
            }
        }
        Ok(news)
    }

    /// One event tells of all revisions since the last, so their number does not matter.
    fn add_changes(&mut self, reading: &mut Reading<'_>) -> Result<()> {
        let (after, revision) = (self.webhook.changes_revision, reading.revision()?);
        if revision <= after || self.has_fresh_changes_waiting(reading)? {
            return Ok(());
        }
        let kinds = reading.kinds_changed_after(after)?.into_iter();
        let kinds = Vec::from_iter(kinds.filter(|kind| !kind.is_financial()).map(Kind::as_str));
        if !kinds.is_empty() {
            let path = format!("/api/v1/changes?after={after}");
            let data =
                json!({ "after": after, "revision": revision, "kinds": kinds, "path": path });
            self.events.push(Event { event_type: EventType::RegistryChanged, at: self.now, data });
        }
        self.webhook.changes_revision = revision;
        Ok(())
    }

    fn has_fresh_changes_waiting(&self, reading: &mut Reading<'_>) -> Result<bool> {
        let waiting = DeliveryFilter {
            event_type: Some(EventType::RegistryChanged.as_str()),
            ..DeliveryFilter::in_state(&self.webhook.name, DeliveryState::Waiting)
        };
        let newest = reading.deliveries(waiting, 0, 1)?.pop();
        Ok(newest.is_some_and(|(_, entry)| self.now.timestamp() < entry.created_at + GATHER_FOR))
    }

    /// A hold is told once, however many losses are added to it while it lasts.
    fn add_holds(&mut self, reading: &mut Reading<'_>) -> Result<()> {
        let hold = reading.publishing_hold()?;
        let id = hold.as_ref().map(|it| it.id.clone()).unwrap_or_default();
        let told = std::mem::replace(&mut self.webhook.hold, id);
        let event = match hold {
            _ if told == self.webhook.hold => return Ok(()),
            Some(Hold { id, since, cause, losing, .. }) => Event {
                event_type: EventType::PublishingHeld,
                at: since.and_utc(),
                data: json!({ "id": id, "cause": cause, "losing": losing, "path": "/api/v1/publishing" }),
            },
            None => Event {
                event_type: EventType::PublishingResumed,
                at: self.now,
                data: json!({ "id": told }),
            },
        };
        self.events.push(event);
        Ok(())
    }

    fn add_requests(&mut self, reading: &mut Reading<'_>, room: usize) -> Result<()> {
        let Webhook { requests_revision: revision, requests_position: position, .. } = self.webhook;
        let (place, limit) = (AuditPlace { revision, position }, u32::try_from(room).unwrap_or(1));
        let entries = reading.audit_of_kinds_after(Some(&[Kind::ChangeRequest]), place, limit)?;
        self.events.extend(entries.iter().filter_map(request_event));
        let AuditPlace { revision, position } = match entries.last() {
            Some(last) if entries.len() == room => last.place(),
            _ => AuditPlace::end_of(reading.revision()?),
        };
        (self.webhook.requests_revision, self.webhook.requests_position) = (revision, position);
        Ok(())
    }
}

/// The event of a request that was opened or answered. What was asked, and by whom, can be personal, and
/// is left to the API.
fn request_event(entry: &AuditEntry) -> Option<Event> {
    let (field, after) = (ChangeRequest::FIELD, entry.after.as_ref()?);
    let [state, kind, customer_id] =
        [field.state.field(), field.kind.field(), field.customer_id.field()].map(|it| it.name);
    let [was_open, is_open] = [entry.before.as_ref(), Some(after)].map(|fields| {
        fields.is_some_and(|it| {
            it.get(state).is_none_or(|state| state == RequestState::Open.as_str())
        })
    });
    let event_type = match (was_open, is_open) {
        (false, true) => EventType::RequestCreated,
        (true, false) => EventType::RequestAnswered,
        (false, false) | (true, true) => return None,
    };
    let data = json!({
        "id": entry.key,
        "customer_id": after.get(customer_id),
        "kind": after.get(kind),
        "state": after.get(state).map_or(RequestState::Open.as_str(), String::as_str),
        "revision": entry.revision.number,
    });
    Some(Event { event_type, at: entry.revision.author.at, data })
}
