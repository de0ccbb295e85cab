//! Sends one webhook's messages, and notes on the webhook how that goes.
//!
//! The outbox gives each message its own pauses between tries. A failure also rests the whole webhook, so
//! that a receiver which is down is not asked once for each message that waits.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use chrono::DateTime;
use sitepass_jobs::Backoff;
use sitepass_outbox::{Entry, Error, Fault, Outbox, Transport, Which};
use sitepass_persistence::{Author, Registry};

use crate::client::{Client, Post, Refusal};
use crate::log::{self, channel_of};
use crate::{Secret, Webhook, Webhooks};

/// How long a webhook rests after failures in a row, unless its receiver asks for longer.
const REST: Backoff = Backoff::up_to(Duration::from_mins(1));

/// One server's delivery of all webhooks' messages.
#[derive(Clone)]
pub struct Sender {
    pub(crate) registry: Registry,
    webhooks: Webhooks,
    client: Client,
    clock: Arc<dyn Fn() -> i64 + Send + Sync>,
}

impl Sender {
    /// `clock` gives the second.
    pub fn new(
        registry: Registry,
        webhooks: Webhooks,
        clock: impl Fn() -> i64 + Send + Sync + 'static,
    ) -> Self {
        let client = Client::new(webhooks.addresses.clone(), webhooks.timeout);
        Self { registry, webhooks, client, clock: Arc::new(clock) }
    }

    /// Tries one message of the webhook with this name, and tells whether there was one to try.
    pub fn deliver_one(&self, name: &str) -> Result<bool, Error> {
        let (webhook, now) = (self.registry.read(|reading| reading.webhook(name))?, (self.clock)());
        let Some(webhook) = webhook.filter(|it| is_ready(it, now)) else { return Ok(false) };
        let (secrets, channel) = (self.webhooks.secrets(&webhook, now), channel_of(&webhook));
        if secrets.is_empty() {
            return Ok(false);
        }
        let receiver =
            Receiver { sender: self.clone(), webhook, secrets, channel: channel.clone() };
        let outbox = Outbox::new(self.registry.clone());
        outbox.with_transports([Arc::new(receiver) as _]).deliver_next(&channel, &*self.clock)
    }

    /// The webhooks that have a message to try.
    pub(crate) fn due(&self) -> Result<Vec<Webhook>, Error> {
        let now = (self.clock)();
        self.registry.read(|reading| {
            let mut due = Vec::new();
            for webhook in reading.webhooks()?.into_iter().filter(|it| is_ready(it, now)) {
                if !reading.outbox(Which::Due(&channel_of(&webhook), now), 0, 1)?.is_empty() {
                    due.push(webhook);
                }
            }
            Ok(due)
        })
    }

    /// Whether this server has the key that a webhook's secret was made with.
    pub(crate) fn can_sign(&self, webhook: &Webhook) -> bool {
        !self.webhooks.secrets(webhook, (self.clock)()).is_empty()
    }

    /// Gives up the messages that have expired, and removes what logs keep no longer.
    pub fn prune(&self) -> Result<(), Error> {
        let (all, now) = (self.registry.read(|reading| reading.webhooks())?, (self.clock)());
        if all.is_empty() {
            return Ok(());
        }
        Outbox::new(self.registry.clone()).expire(now)?;
        self.registry.write(&author("prune webhooks' logs", now), |writing| {
            for webhook in &all {
                let ids = log::outdated(writing, webhook, now)?;
                writing.remove_deliveries(&ids)?;
            }
            Ok(writing.remove_webhook_reminders(now)?)
        })
    }

    fn note(&self, tried: &Webhook, outcome: &Result<(), Refusal>) -> Result<(), Error> {
        if outcome.is_ok() && tried.failures == 0 && tried.problem.is_empty() {
            return Ok(());
        }
        let now = (self.clock)();
        self.registry.write(&author("pause a webhook that answered 410", now), |writing| {
            // Staff may have removed it meanwhile, or given it another URL.
            let stored = writing.webhook(&tried.name)?.filter(|it| it.url == tried.url);
            Ok(stored.map_or(Ok(()), |it| writing.put_webhook(&after(it, outcome, now)))?)
        })
    }
}

fn is_ready(webhook: &Webhook, now: i64) -> bool {
    !webhook.paused && webhook.next_try_at <= now
}

fn author(action: &str, now: i64) -> Author {
    let at = DateTime::from_timestamp(now, 0).unwrap_or_default();
    Author { name: "Sitepass".into(), action: action.into(), at }
}

/// A webhook as it is after a try that ended in the second `now`.
fn after(webhook: Webhook, outcome: &Result<(), Refusal>, now: i64) -> Webhook {
    let Err(refusal) = outcome else {
        return Webhook { failures: 0, problem: String::new(), ..webhook };
    };
    let failures = webhook.failures.saturating_add(1);
    let rest = REST.after(failures.unsigned_abs()).as_secs().cast_signed();
    // Some of the second `now` has passed, so what the receiver asks for counts from the next.
    let rest = refusal.retry_after.map_or(rest, |asked| rest.max(asked + 1));
    Webhook {
        failures,
        problem: refusal.problem.clone(),
        next_try_at: webhook.next_try_at.max(now + rest),
        paused: webhook.paused || refusal.is_gone,
        ..webhook
    }
}

/// A webhook as the outbox sees it.
struct Receiver {
    sender: Sender,
    webhook: Webhook,
    secrets: Vec<Secret>,
    channel: String,
}

impl Transport for Receiver {
    fn channel(&self) -> &str {
        &self.channel
    }

    fn longest_try(&self) -> Duration {
        self.sender.webhooks.timeout
    }

    /// No answer is final. Even a 400 or a 410 is often a receiver's mistake, which its owner will mend.
    fn send(&self, entry: &Entry, now: i64) -> Result<(), Fault> {
        let Self { sender, webhook, secrets, .. } = self;
        let post = Post { url: &webhook.url, id: &entry.id, body: &entry.contents, secrets, now };
        let outcome = sender.client.post(&post);
        if let Err(why) = sender.note(webhook, &outcome) {
            tracing::error!("cannot note how the webhook {} answered: {why}", webhook.name);
        }
        outcome.map_err(|refusal| Fault::Temporary(refusal.problem))
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("webhooks", &self.webhooks).finish_non_exhaustive()
    }
}
