//! Individuals' messages as staff see them, and sending by hand what has no other way.

use rand::CryptoRng;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, quoted};
use sitepass_identity::{Channel, Identity, Message, TOPIC};
use sitepass_persistence::outbox::{Entry, Which};
use sitepass_persistence::{Reading, Writing};

use super::time;
use crate::operation::failure::ensure;
use crate::operation::receipt::counted;
use crate::{Done, Failure, Link, Page, Paging, Param, Prepared, Request, Result};

/// The most letters in a batch.
const BATCH: u32 = 200;
/// What [`letters`] and [`mark_sent`] take.
pub const IDS: Param = Param::new("ids", FieldType::List, "Messages", "").required();

/// A message that waits or was given up.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Waiting {
    /// Its id.
    pub id: String,
    /// `mail`, `letter` or `text`.
    pub channel: String,
    /// When it was made, in RFC 3339.
    pub created_at: String,
    /// The account that it is for, if there is one yet.
    pub individual_id: Option<String>,
    /// Whom it is for, while it waits.
    pub to: Option<String>,
    /// Its subject and text, only if it waits for staff.
    pub text: Option<String>,
    /// How often it was tried.
    pub tries: i32,
    /// Why it last failed.
    pub problem: Option<String>,
}

/// The outbox.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Outbox {
    /// What waits, the newest first.
    #[serde(flatten)]
    pub waiting: Page<Waiting>,
    /// The ids of the oldest 200 letters that wait to be printed, joined by `|`.
    pub batch: String,
    /// The latest 20 that were given up.
    pub failed: Vec<Waiting>,
}

fn waits_for_staff(identity: &Identity, entry: &Entry) -> bool {
    entry.due_at.is_some() && is_sent_by_hand(identity, entry)
}

fn is_sent_by_hand(identity: &Identity, entry: &Entry) -> bool {
    entry.channel.parse().is_ok_and(|channel| !identity.accounts().post().delivers(channel))
}

fn message_of(entry: &Entry) -> Result<Message> {
    Message::of(entry).map_err(|_| sitepass_identity::Error::Damaged.into())
}

fn shown(identity: &Identity, entry: Entry) -> Result<Waiting> {
    let message = entry.due_at.map(|_| message_of(&entry)).transpose()?;
    let readable = message.as_ref().filter(|_| waits_for_staff(identity, &entry));
    Ok(Waiting {
        text: readable.map(|it| format!("{}\n\n{}", it.subject, it.text).trim().into()),
        to: message.map(|it| it.to.replace('\n', ", ")),
        created_at: time(entry.created_at),
        individual_id: Some(entry.owner).filter(|it| !it.is_empty()),
        problem: Some(entry.problem).filter(|it| !it.is_empty()),
        id: entry.id,
        channel: entry.channel,
        tries: entry.tries,
    })
}

/// The page that `request` asks for.
pub fn list(
    identity: &Identity,
    reading: &mut Reading<'_>,
    request: &Request<'_>,
) -> Result<Outbox> {
    let paging = Paging::read(request.input)?;
    let letters = TOPIC.page(reading, Which::Due(Channel::Letter.as_str(), i64::MAX), 0, BATCH)?;
    let mut all = |which, offset, limit| {
        TOPIC
            .page(reading, which, offset, limit)?
            .into_iter()
            .map(|it| shown(identity, it))
            .collect::<Result<Vec<_>>>()
    };
    Ok(Outbox {
        waiting: paging.page(all(Which::Waiting(None), paging.offset(), paging.limit())?),
        batch: Vec::from_iter(
            letters.iter().filter(|it| waits_for_staff(identity, it)).map(|it| &*it.id),
        )
        .join("|"),
        failed: all(Which::Failed, 0, 20)?,
    })
}

/// Those of the messages that `request` names that are for staff to send. A letter may have been
/// printed before it was replaced.
fn chosen(
    identity: &Identity,
    reading: &mut Reading<'_>,
    request: &Request<'_>,
) -> Result<Vec<Entry>> {
    let (ids, mut found) = (request.input.list("ids"), Vec::new());
    ensure(ids.len() <= BATCH as usize, "ids", "choose at most 200")?;
    for id in ids {
        let entry = TOPIC.get(reading, id)?;
        let entry = entry
            .ok_or_else(|| Failure::NotFound(format!("there is no message {}", quoted(id))))?;
        let is_staffs = is_sent_by_hand(identity, &entry);
        found.extend((is_staffs && entry.sent_at.is_none()).then_some(entry));
    }
    Ok(found)
}

/// The letters that `request` names, as one PDF.
pub fn letters(
    identity: &Identity,
    reading: &mut Reading<'_>,
    request: &Request<'_>,
) -> Result<Vec<u8>> {
    let entries = chosen(identity, reading, request)?;
    let letters = entries
        .iter()
        .filter(|it| it.channel == Channel::Letter.as_str() && it.due_at.is_some())
        .map(message_of);
    let letters = letters.collect::<Result<Vec<_>>>()?;
    ensure(!letters.is_empty(), "ids", "none of these is a letter that waits to be printed")?;
    Ok(identity.accounts().post().letters(&letters, request.now.timestamp()))
}

/// The form for [`mark_sent`] names each message.
pub fn prepare(
    identity: &Identity,
    reading: &mut Reading<'_>,
    request: &Request<'_>,
) -> Result<Prepared> {
    let each = chosen(identity, reading, request)?.into_iter().map(|it| {
        shown(identity, it).map(|it| (it.id, it.to.unwrap_or("One that was replaced".into())))
    });
    Ok(Prepared::default().offering("ids", each.collect::<Result<Vec<_>>>()?))
}

/// Takes the messages that staff have sent out of the outbox, and counts their cost.
pub fn mark_sent(
    identity: &Identity,
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let entries = chosen(identity, writing, request)?;
    ensure(!entries.is_empty(), "ids", "choose at least one that waits")?;
    let mut step = identity.accounts().step(writing, request.now.timestamp(), rng);
    entries.iter().try_for_each(|it| step.mark_sent(&it.id))?;
    Ok(Done::saying(format!("Marked {} as sent.", counted(entries.len(), "message")))
        .then(Link::to_list("", "outbox")))
}
