//! Putting messages in the outbox and taking them out, inside the caller's transaction.

use std::fmt;
use std::ops::RangeInclusive;

use rand_core::CryptoRng;
use sitepass_persistence::outbox::{Entry, Which};
use sitepass_persistence::{Error, Reading, Writing};

/// The messages of one part of Sitepass. It reads and cancels only its own, as they may hold secrets
/// that other parts' staff must not see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Topic(pub &'static str);

/// A message that is about to be queued.
#[derive(Clone, Default)]
pub struct Draft<'a> {
    /// The [channel](crate::Transport::channel) that it goes by.
    pub channel: &'a str,
    /// What its id starts with. Messages that are due in the same second go in the order of their ids.
    pub id_prefix: &'a str,
    /// The id of what it is about, by which it can be cancelled; or blank.
    pub owner: &'a str,
    /// A keyed hash of its recipient, which outlives the contents; or blank.
    pub recipient_mark: &'a str,
    /// All that its transport needs. It is erased once the message is sent or given up.
    pub contents: String,
    /// What sending it costs, in minor units.
    pub cost: i64,
    /// The seconds after which it is given up.
    pub life: i64,
}

impl Topic {
    /// Queues a message. It is sent only if the transaction is committed.
    pub fn queue(
        self,
        writing: &mut Writing<'_>,
        draft: Draft<'_>,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Entry, Error> {
        let mut id = [0; 8];
        rng.fill_bytes(&mut id);
        let entry = Entry {
            id: format!("{}{}", draft.id_prefix, hex::encode(id)),
            topic: self.0.into(),
            channel: draft.channel.into(),
            owner: draft.owner.into(),
            recipient_mark: draft.recipient_mark.into(),
            created_at: now,
            due_at: Some(now),
            expires_at: now + draft.life,
            sent_at: None,
            tries: 0,
            problem: String::new(),
            cost: draft.cost,
            contents: draft.contents,
        };
        writing.put_in_outbox(&entry).map(|()| entry)
    }

    /// Up to `limit` of its messages, after `offset` others.
    pub fn page(
        self,
        reading: &mut Reading<'_>,
        which: Which<'_>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<Entry>, Error> {
        reading.outbox_of(Some(self.0), which, offset, limit)
    }

    /// All of its messages that `which` picks.
    pub fn all(self, reading: &mut Reading<'_>, which: Which<'_>) -> Result<Vec<Entry>, Error> {
        self.page(reading, which, 0, u32::MAX)
    }

    /// Its message with this id.
    pub fn get(self, reading: &mut Reading<'_>, id: &str) -> Result<Option<Entry>, Error> {
        Ok(self.page(reading, Which::Id(id), 0, 1)?.pop())
    }

    /// The cost of each of its messages that was sent by a channel within these seconds.
    pub fn costs(
        self,
        reading: &mut Reading<'_>,
        channel: &str,
        seconds: RangeInclusive<i64>,
    ) -> Result<Vec<i64>, Error> {
        reading.outbox_costs(self.0, channel, seconds)
    }

    /// Erases those of an owner's waiting messages for which `is_meant` holds.
    pub fn cancel(
        self,
        writing: &mut Writing<'_>,
        owner: &str,
        is_meant: impl FnMut(&Entry) -> bool,
    ) -> Result<(), Error> {
        let waiting = self.all(writing, Which::Waiting(Some(owner)))?;
        waiting.into_iter().filter(is_meant).try_for_each(|entry| close(writing, entry, ""))
    }

    /// Notes that its message with this id has gone, such as by hand, and gives it. No
    /// [`Listener`](crate::Listener) is told.
    pub fn mark_sent(
        self,
        writing: &mut Writing<'_>,
        id: &str,
        now: i64,
    ) -> Result<Option<Entry>, Error> {
        self.get(writing, id)?.map(|entry| close_as_sent(writing, entry, now)).transpose()
    }
}

pub(crate) fn close_as_sent(
    writing: &mut Writing<'_>,
    entry: Entry,
    now: i64,
) -> Result<Entry, Error> {
    let sent = Entry { sent_at: entry.sent_at.or(Some(now)), ..entry };
    close(writing, sent.clone(), "").map(|()| sent)
}

/// Gives up every message that has expired by the second `now`.
pub(crate) fn close_expired(writing: &mut Writing<'_>, now: i64) -> Result<(), Error> {
    for entry in writing.outbox(Which::Expired(now), 0, u32::MAX)? {
        let problem = match entry.problem.as_str() {
            "" => "it expired before it was sent".to_owned(),
            last => last.to_owned(),
        };
        close(writing, entry, &problem)?;
    }
    Ok(())
}

/// Ends a message's tries and erases its contents. With a `problem` it counts as failed.
pub(crate) fn close(writing: &mut Writing<'_>, entry: Entry, problem: &str) -> Result<(), Error> {
    writing.overwrite_what_is_removed()?;
    writing.put_in_outbox(&Entry {
        due_at: None,
        problem: problem.into(),
        contents: String::new(),
        ..entry
    })
}

impl fmt::Debug for Draft<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft").field("channel", &self.channel).finish_non_exhaustive()
    }
}
