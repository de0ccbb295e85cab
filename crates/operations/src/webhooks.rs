//! Webhooks and their logs, as staff see them.

pub mod changes;
mod news;
mod reminders;

use schemars::JsonSchema;
use serde::Serialize;
use sha2::{Digest, Sha256};
use sitepass_domain::{FieldType, quoted};
use sitepass_persistence::Reading;
use sitepass_persistence::outbox::Entry;
use sitepass_webhooks::{
    Delivery, DeliveryFilter, DeliveryState, EventType, Salts, Webhook, Webhooks,
};

pub use self::news::announce;
pub use self::reminders::remind;
use crate::individuals::time;
use crate::{Failure, Page, Paging, Param, Request, Result};

/// What [`profile`] takes, besides its page.
pub const LOG_PARAMS: [Param; 2] = [
    Param::new("state", FieldType::Choice(DeliveryState::WORDS), "State", ""),
    Param::new("type", FieldType::Choice(EventType::WORDS), "Event", ""),
];

/// All webhooks.
#[derive(Debug, Serialize, JsonSchema)]
pub struct WebhookList {
    /// By name.
    pub items: Vec<WebhookSummary>,
}

/// A URL that is sent events.
#[derive(Debug, Serialize, JsonSchema)]
pub struct WebhookSummary {
    /// Its name.
    pub name: String,
    /// Where events are posted.
    pub url: String,
    /// The scheme and host of that.
    pub origin: String,
    /// What it is told of: `changes`, `terms`, `holds` and `requests`.
    pub events: Vec<String>,
    /// `active`, `failing` or `paused`.
    pub state: &'static str,
    /// Why its last try failed, if it did.
    pub problem: Option<String>,
    /// If it is resting after a failure, until when, in RFC 3339.
    pub resting_until: Option<String>,
    /// How many events wait.
    pub waiting: usize,
    /// How many in its log were given up.
    pub given_up: usize,
    /// Until when an earlier secret signs too, if one does.
    pub old_secret_until: Option<String>,
    /// Whether the server that answers has the `console.key` that its secret was made with.
    pub can_sign: bool,
    /// Send this with a change, to be refused if someone else has changed it since.
    pub record_version: String,
}

/// A webhook with its log.
#[derive(Debug, Serialize, JsonSchema)]
pub struct WebhookProfile {
    /// The webhook.
    #[serde(flatten)]
    pub webhook: WebhookSummary,
    /// Its deliveries, the newest first.
    pub deliveries: Page<WebhookDelivery>,
}

/// One event for one webhook.
#[derive(Debug, Serialize, JsonSchema)]
pub struct WebhookDelivery {
    /// Its `webhook-id`.
    pub id: String,
    /// The event's type.
    #[serde(rename = "type")]
    pub event_type: String,
    /// `waiting`, `delivered` or `given_up`.
    pub state: &'static str,
    /// When it was queued, in RFC 3339.
    pub created_at: String,
    /// When it was taken, if it was.
    pub delivered_at: Option<String>,
    /// When it is next tried at the earliest, if that is not at once.
    pub next_try_at: Option<String>,
    /// How often it was tried.
    pub tries: i32,
    /// Why it last failed, unless it was then taken.
    pub problem: Option<String>,
    /// The JSON that is posted.
    pub body: String,
}

/// All webhooks.
pub fn list(
    webhooks: &Webhooks,
    reading: &mut Reading<'_>,
    request: &Request<'_>,
) -> Result<WebhookList> {
    let (all, now) = (reading.webhooks()?, request.now.timestamp());
    let items = all.iter().map(|webhook| WebhookSummary::of(webhooks, reading, webhook, now));
    Ok(WebhookList { items: items.collect::<Result<_>>()? })
}

/// The webhook that `request` is about, with a page of its log.
pub fn profile(
    webhooks: &Webhooks,
    reading: &mut Reading<'_>,
    request: &Request<'_>,
) -> Result<WebhookProfile> {
    let (webhook, now) = (subject(reading, request)?, request.now.timestamp());
    let filter = DeliveryFilter {
        state: request.input.optional("state")?,
        event_type: request.input.optional("type")?.map(EventType::as_str),
        ..DeliveryFilter::all(&webhook.name)
    };
    let paging = Paging::read(request.input)?;
    let found = reading.deliveries(filter, paging.offset(), paging.limit())?.into_iter();
    let shown = found.map(|(delivery, entry)| WebhookDelivery::of(delivery, entry, &webhook, now));
    Ok(WebhookProfile {
        deliveries: paging.page(shown.collect()),
        webhook: WebhookSummary::of(webhooks, reading, &webhook, now)?,
    })
}

fn subject(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Webhook> {
    let absent = || Failure::NotFound(format!("there is no webhook {}", quoted(request.key)));
    reading.webhook(request.key)?.ok_or_else(absent)
}

/// What tells whether the fields of its form have changed.
fn version(webhook: &Webhook) -> String {
    hex::encode(&Sha256::digest(format!("{} {}", webhook.url, webhook.subjects))[..8])
}

impl WebhookSummary {
    fn of(
        webhooks: &Webhooks,
        reading: &mut Reading<'_>,
        webhook: &Webhook,
        now: i64,
    ) -> Result<Self> {
        let mut count =
            |state| reading.count_deliveries(DeliveryFilter::in_state(&webhook.name, state));
        Ok(Self {
            name: webhook.name.clone(),
            url: webhook.url.clone(),
            origin: webhook.origin().into(),
            events: webhook.subjects.split('|').map(str::to_owned).collect(),
            state: match (webhook.paused, webhook.problem.is_empty()) {
                (true, _) => "paused",
                (false, true) => "active",
                (false, false) => "failing",
            },
            problem: Some(webhook.problem.clone()).filter(|it| !it.is_empty()),
            resting_until: (!webhook.paused && webhook.next_try_at > now)
                .then(|| time(webhook.next_try_at)),
            waiting: count(DeliveryState::Waiting)?,
            given_up: count(DeliveryState::GivenUp)?,
            old_secret_until: Salts::of(webhook, now).ends().into_iter().max().map(time),
            can_sign: !webhooks.secrets(webhook, now).is_empty(),
            record_version: version(webhook),
        })
    }
}

impl WebhookDelivery {
    fn of(delivery: Delivery, entry: Entry, webhook: &Webhook, now: i64) -> Self {
        let next_try = entry.due_at.map(|due| due.max(webhook.next_try_at));
        Self {
            id: delivery.id,
            event_type: delivery.event_type,
            state: DeliveryState::of(&entry).as_str(),
            created_at: time(entry.created_at),
            delivered_at: entry.sent_at.map(time),
            next_try_at: next_try.filter(|&at| !webhook.paused && at > now).map(time),
            tries: entry.tries,
            problem: Some(entry.problem).filter(|it| !it.is_empty()),
            body: delivery.body,
        }
    }
}
