//! Delivering what waits.
//!
//! A server claims a message by putting its next try off, and then sends it outside any
//! transaction. Only a crash between sending and noting that can send one twice, with the same id.

use std::fmt;
use std::sync::Arc;

use chrono::DateTime;
use sitepass_persistence::outbox::{Entry, Which};
use sitepass_persistence::{Author, Registry, Writing};

use crate::error::Error;
use crate::queue::{Topic, close, close_as_sent, close_expired};
use crate::transport::{Fault, Transport};

/// The fewest seconds for which a message is one server's to send.
const SHORTEST_CLAIM: i64 = 15;
/// The seconds before a second try. Each later pause is twice as long.
const FIRST_PAUSE: i64 = 15;
const LONGEST_PAUSE: i64 = 3_600;

/// One server's delivery of the messages of all topics. Those of a channel that has no transport
/// wait, for another server or for staff.
#[derive(Clone)]
pub struct Outbox {
    registry: Registry,
    transports: Vec<Arc<dyn Transport>>,
    listeners: Vec<(Topic, Arc<dyn Listener>)>,
}

/// What follows from a topic's message being sent.
pub trait Listener: Send + Sync {
    /// Runs in the transaction that marks `entry` as sent.
    fn sent(
        &self,
        writing: &mut Writing<'_>,
        entry: &Entry,
        now: i64,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>>;
}

impl Outbox {
    /// One that has no transport yet.
    pub fn new(registry: Registry) -> Self {
        Self { registry, transports: Vec::new(), listeners: Vec::new() }
    }

    /// Sends by these transports too. No two may have the same channel.
    #[must_use]
    pub fn with_transports(mut self, more: impl IntoIterator<Item = Arc<dyn Transport>>) -> Self {
        self.transports.extend(more);
        self
    }

    /// Tells `listener` of each message of `topic` that it sends.
    #[must_use]
    pub fn with_listener(mut self, topic: Topic, listener: Arc<dyn Listener>) -> Self {
        self.listeners.push((topic, listener));
        self
    }

    /// The channels that it has a transport for.
    pub fn channels(&self) -> impl Iterator<Item = &str> {
        self.transports.iter().map(|transport| transport.channel())
    }

    /// Tries to send one message of a channel that is due, and tells whether there was one.
    pub fn deliver_one(&self, channel: &str, now: i64) -> Result<bool, Error> {
        self.deliver_next(channel, &|| now)
    }

    /// The same by a `clock` that runs on, as a try and the wait for a turn to write both take time.
    pub fn deliver_next(&self, channel: &str, clock: &dyn Fn() -> i64) -> Result<bool, Error> {
        let Some(transport) = self.transports.iter().find(|it| it.channel() == channel) else {
            return Ok(false);
        };
        let Some(entry) = self.claim(&**transport, clock)? else { return Ok(false) };
        let outcome = transport.send(&entry, clock());
        let now = clock();
        if let Err(fault) = &outcome {
            tracing::warn!("the {channel} {} was not sent: {}", entry.id, fault.cause());
        }
        self.write(now, |writing| {
            // It may have been cancelled meanwhile.
            match (writing.outbox(Which::Id(&entry.id), 0, 1)?.pop(), outcome) {
                (Some(stored), Ok(())) => self.note_sent(writing, stored, now),
                (Some(stored), Err(fault)) => note_fault(writing, stored, fault, now),
                (None, _) => Ok(()),
            }
        })?;
        Ok(true)
    }

    /// Gives up the messages that have expired by the second `now`, whatever their channel.
    pub fn expire(&self, now: i64) -> Result<(), Error> {
        self.write(now, |writing| Ok(close_expired(writing, now)?))
    }

    fn claim(
        &self,
        transport: &dyn Transport,
        clock: &dyn Fn() -> i64,
    ) -> Result<Option<Entry>, Error> {
        let now = clock();
        let due = Which::Due(transport.channel(), now);
        // Nothing is due at most looks, and those must not take a turn among the writers.
        if self.registry.read(|reading| reading.outbox(due, 0, 1))?.is_empty() {
            return Ok(None);
        }
        self.write(now, |writing| {
            close_expired(writing, now)?;
            let Some(entry) = writing.outbox(due, 0, 1)?.pop() else { return Ok(None) };
            // Long enough for the try, and then for a turn to note its outcome.
            let claim = (transport.longest_try() * 5 / 2).as_secs().cast_signed();
            let until = clock() + claim.max(SHORTEST_CLAIM);
            let claimed = Entry { due_at: Some(until), tries: entry.tries + 1, ..entry };
            writing.put_in_outbox(&claimed)?;
            Ok(Some(claimed))
        })
    }

    fn note_sent(&self, writing: &mut Writing<'_>, entry: Entry, now: i64) -> Result<(), Error> {
        let entry = close_as_sent(writing, entry, now)?;
        self.listeners
            .iter()
            .filter(|(topic, _)| topic.0 == entry.topic)
            .try_for_each(|(_, listener)| listener.sent(writing, &entry, now))
            .map_err(Error::Listener)
    }

    fn write<T>(
        &self,
        now: i64,
        work: impl FnOnce(&mut Writing<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let at = DateTime::from_timestamp(now, 0).unwrap_or_default();
        let author = Author { name: "the outbox".into(), action: "deliver".into(), at };
        self.registry.write(&author, work)
    }
}

fn note_fault(
    writing: &mut Writing<'_>,
    entry: Entry,
    fault: Fault,
    now: i64,
) -> Result<(), Error> {
    if entry.due_at.is_none() {
        return Ok(());
    }
    match fault {
        Fault::Permanent(problem) => close(writing, entry, &problem)?,
        Fault::Temporary(problem) => {
            let pause = (FIRST_PAUSE << (entry.tries - 1).clamp(0, 10)).min(LONGEST_PAUSE);
            writing.put_in_outbox(&Entry { due_at: Some(now + pause), problem, ..entry })?;
        }
    }
    Ok(())
}

impl fmt::Debug for Outbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.channels()).finish()
    }
}
