//! What staff do to webhooks.

use std::collections::BTreeSet;

use rand::CryptoRng;
use serde_json::json;
use sitepass_domain::{FieldType, quoted};
use sitepass_persistence::{AuditPlace, Reading, Writing};
use sitepass_webhooks::DeliveryState::{GivenUp, Waiting};
use sitepass_webhooks::{
    DeliveryFilter, Event, EventType, MOST_SECRETS, Salts, Subject, Webhook, Webhooks, log,
};

use super::{subject, version};
use crate::operation::failure::ensure;
use crate::operation::receipt::counted;
use crate::{Done, Failure, Input, Link, Param, Prepared, Request, Result};

/// Each can have a thread on every admin server.
const MOST_WEBHOOKS: usize = 20;
const LONGEST_NAME: usize = 40;
/// The seconds for which a secret still signs once it is rotated.
const OVERLAP: i64 = 86_400;

/// What [`add`] takes, besides [`FIELDS`].
pub const NAME: Param =
    Param::new("name", FieldType::Text, "Name", "Such as crm. It cannot be changed later.")
        .required();
/// What [`add`] and [`edit`] take.
pub const FIELDS: [Param; 2] = [
    Param::new("url", FieldType::Text, "URL", "Where events are posted, by https.").required(),
    Param::new("events", FieldType::List, "Events", "").required(),
];
/// What [`edit`] takes too.
pub const VERSION: Param =
    Param::new("record_version", FieldType::Text, "", "The version that you read.").hidden();
/// What [`rotate`] takes.
pub const END_OLD: Param = Param::new(
    "end_old",
    FieldType::Flag,
    "End the old secret now",
    "For one that has leaked. Deliveries fail until the receiver has the new one, and are then retried.",
);
/// What [`resend`] takes.
pub const DELIVERY: Param = Param::new(
    "id",
    FieldType::Text,
    "Event's id",
    "Leave it blank for all that wait or were given up.",
);

/// What the form for [`add`] starts with.
pub fn prepare_new() -> Prepared {
    let choices = Subject::ALL.iter().map(|subject| {
        let label = match subject {
            Subject::Changes => "Changes to records",
            Subject::Terms => "Terms about to end",
            Subject::Holds => "Holds on publishing",
            Subject::Requests => "Librarians' requests",
        };
        (subject.to_string(), label.to_owned())
    });
    Prepared { subject: Some(link_to_all()), ..Prepared::default() }.offering("events", choices)
}

/// What the form for any other change starts with.
pub fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let webhook = subject(reading, request)?;
    let prepared = Prepared { subject: Some(link_to(&webhook.name)), ..prepare_new() };
    let prepared = prepared.with("url", &webhook.url).with("events", &webhook.subjects);
    Ok(prepared.with("record_version", version(&webhook)))
}

/// Adds a webhook, which is told of what happens from now on.
pub fn add(
    webhooks: &Webhooks,
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (input, name, all) = (request.input, request.input.get("name"), writing.webhooks()?);
    let is_plain = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
    let is_name = (1..=LONGEST_NAME).contains(&name.len()) && name.bytes().all(is_plain);
    ensure(is_name, "name", format!("use 1 to {LONGEST_NAME} small letters, digits, - or _"))?;
    ensure(all.iter().all(|other| other.name != name), "name", "that name is taken")?;
    if all.len() >= MOST_WEBHOOKS {
        return Err(Failure::Refused(format!("there can be {MOST_WEBHOOKS} webhooks; remove one")));
    }
    let mut webhook =
        Webhook { name: name.into(), url: url(webhooks, input)?, ..Webhook::default() };
    subscribe(writing, &mut webhook, input)?;
    let secret = webhooks.add_secret(&mut webhook, request.now.timestamp(), None, rng);
    writing.put_webhook(&webhook)?;
    let message =
        format!("Added {name}. Give its receiver this secret, which will not be shown again.");
    Ok(Done { secret: Some(secret.reveal()), ..done(&webhook, message) })
}

/// Changes a webhook's URL or its events. What waits is tried at a new URL at once.
pub fn edit(webhooks: &Webhooks, writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let (input, mut webhook) = (request.input, subject(writing, request)?);
    if !["", &version(&webhook)].contains(&input.get("record_version")) {
        return Err(Failure::Stale);
    }
    if input.given("events").is_some() {
        subscribe(writing, &mut webhook, input)?;
    }
    if input.given("url").is_some() && input.get("url") != webhook.url {
        webhook =
            start_afresh(writing, Webhook { url: url(webhooks, input)?, ..webhook }, request)?;
    }
    writing.put_webhook(&webhook)?;
    Ok(done(&webhook, format!("Saved {}.", webhook.name)))
}

/// Stops sending to a webhook.
pub fn pause(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let webhook = Webhook { paused: true, ..subject(writing, request)? };
    writing.put_webhook(&webhook)?;
    Ok(done(&webhook, format!("Paused {}.", webhook.name)))
}

/// Sends to it again, from where it was paused.
pub fn resume(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let mut webhook = subject(writing, request)?;
    if webhook.paused {
        webhook = start_afresh(writing, Webhook { paused: false, ..webhook }, request)?;
        writing.put_webhook(&webhook)?;
    }
    Ok(done(&webhook, format!("Resumed {}.", webhook.name)))
}

/// Queues a test event, ahead of any others.
pub fn test(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let webhook = ready_to_send(writing, request)?;
    if log::room(writing, &webhook)? == 0 {
        return Err(Failure::Refused(
            "too many events wait already; send those again instead".into(),
        ));
    }
    let data = json!({ "webhook": webhook.name });
    let event = Event { event_type: EventType::Test, at: request.now, data };
    log::queue(writing, webhook.clone(), &[event], request.now.timestamp(), rng)?;
    Ok(done(&webhook, "Queued a test event. The log will show how it went in a moment."))
}

/// Sends one delivery again, or all that were not taken.
pub fn resend(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let (webhook, now) = (ready_to_send(writing, request)?, request.now.timestamp());
    let (name, id) = (&webhook.name, request.input.get("id"));
    let count = if id.is_empty() {
        let mut all = |state| log::send_again(writing, DeliveryFilter::in_state(name, state), now);
        all(Waiting)? + all(GivenUp)?
    } else {
        match log::send_again(
            writing,
            DeliveryFilter { id: Some(id), ..DeliveryFilter::all(name) },
            now,
        )? {
            0 => return Err(Failure::NotFound(format!("the log of {name} has no {}", quoted(id)))),
            count => count,
        }
    };
    writing.put_webhook(&webhook)?;
    Ok(done(&webhook, format!("Sending {} again.", counted(count, "event"))))
}

/// Gives a webhook a new secret.
pub fn rotate(
    webhooks: &Webhooks,
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (mut webhook, now) = (subject(writing, request)?, request.now.timestamp());
    let old_until = (!request.input.flag("end_old")).then_some(now + OVERLAP);
    let has_room = old_until.is_none() || webhooks.secrets(&webhook, now).len() < MOST_SECRETS;
    ensure(
        has_room,
        "end_old",
        format!("{MOST_SECRETS} secrets sign already; end them, or wait a day"),
    )?;
    let secret = webhooks.add_secret(&mut webhook, now, old_until, rng);
    writing.put_webhook(&webhook)?;
    let old = if Salts::of(&webhook, now).ends().is_empty() {
        "The old one signs no more."
    } else {
        "The old one signs too for 24 hours."
    };
    let name = &webhook.name;
    let message =
        format!("Give the receiver of {name} this secret, which will not be shown again. {old}");
    Ok(Done { secret: Some(secret.reveal()), ..done(&webhook, message) })
}

/// Removes a webhook, with its log and what waits.
pub fn remove(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let webhook = subject(writing, request)?;
    writing.remove_webhook(&webhook)?;
    Ok(Done::saying(format!("Removed {}.", webhook.name)).then(link_to_all()))
}

fn link_to_all() -> Link {
    Link::to_list("Webhooks", "webhooks")
}

fn link_to(name: &str) -> Link {
    Link { key: Some(name.into()), ..Link::to_list(name, "webhooks") }
}

fn done(webhook: &Webhook, message: impl ToString) -> Done {
    Done::saying(message).then(link_to(&webhook.name))
}

fn url(webhooks: &Webhooks, input: &Input) -> Result<String> {
    webhooks.addresses.checked_url(input.get("url")).map_err(|why| Failure::field("url", why))
}

/// Gives a webhook the subjects in `input`. It is told nothing of the past of those that are new to it.
fn subscribe(reading: &mut Reading<'_>, webhook: &mut Webhook, input: &Input) -> Result<()> {
    let chosen: std::result::Result<BTreeSet<Subject>, _> =
        input.list("events").into_iter().map(str::parse).collect();
    let chosen = chosen.map_err(|why| Failure::field("events", why))?;
    ensure(
        !chosen.is_empty(),
        "events",
        format!("choose at least one of {}", Subject::WORDS.join(", ")),
    )?;
    let now = AuditPlace::end_of(reading.revision()?);
    for subject in &chosen {
        match subject {
            _ if subject.is_wanted_by(webhook) => {}
            Subject::Changes => webhook.changes_revision = now.revision,
            Subject::Requests => {
                (webhook.requests_revision, webhook.requests_position) =
                    (now.revision, now.position);
            }
            Subject::Holds => webhook.hold.clear(),
            Subject::Terms => {}
        }
    }
    webhook.subjects = Vec::from_iter(chosen.into_iter().map(Subject::as_str)).join("|");
    Ok(())
}

/// Forgets a webhook's failures, and makes all that waits for it due.
fn start_afresh(
    writing: &mut Writing<'_>,
    webhook: Webhook,
    request: &Request<'_>,
) -> Result<Webhook> {
    let waiting = DeliveryFilter::in_state(&webhook.name, Waiting);
    log::send_again(writing, waiting, request.now.timestamp())?;
    Ok(Webhook { failures: 0, problem: String::new(), next_try_at: 0, ..webhook })
}

/// The webhook that `request` is about, with any rest ended, as staff ask for a try now.
fn ready_to_send(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Webhook> {
    let webhook = subject(reading, request)?;
    if webhook.paused {
        return Err(Failure::Refused(format!("{} is paused; resume it first", webhook.name)));
    }
    Ok(Webhook { next_try_at: 0, ..webhook })
}
