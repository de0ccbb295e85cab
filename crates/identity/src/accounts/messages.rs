//! Queueing messages to individuals, within the caps on sending.

use sitepass_outbox::{Channel, Draft, Entry, Message, Topic, Which};
use sitepass_wording::{Key, key};

use super::Step;
use super::address::mailbox;
use crate::error::{Reason, ReasonKind, Result, ensure};
use crate::time::{DAY, HOUR};

/// The outbox's messages to individuals. Each is owned by its account, if there is one yet.
pub const TOPIC: Topic = Topic("individuals");

/// A message that is still to be put into words.
pub(crate) struct Notice<'a> {
    pub(crate) channel: Channel,
    /// The account's id; blank if there is none yet.
    pub(crate) account: &'a str,
    pub(crate) to: &'a str,
    /// The recipient's, if it is known.
    pub(crate) language: Option<&'a str>,
    pub(crate) subject: Option<Key>,
    pub(crate) text: Key,
    /// Those of the words' variables.
    pub(crate) values: &'a [(&'a str, &'a str)],
    /// The seconds for which it is of use.
    pub(crate) life: i64,
}

/// The most messages that one account or one recipient is sent.
struct Allowance {
    count: usize,
    seconds: i64,
}

impl Allowance {
    fn of(channel: Channel) -> Self {
        match channel {
            Channel::Mail => Self { count: 5, seconds: HOUR },
            Channel::Letter => Self { count: 4, seconds: 365 * DAY },
            Channel::Text => Self { count: 4, seconds: 7 * DAY },
        }
    }
}

impl Step<'_, '_> {
    /// Queues a message that someone has asked for, unless that would pass a cap.
    pub(crate) fn send(&mut self, notice: &Notice<'_>) -> Result<Entry> {
        let (allowance, now) = (Allowance::of(notice.channel), self.now);
        let since = Which::Since(notice.channel.as_str(), now - allowance.seconds.max(DAY));
        let mut recent = TOPIC.all(self.writing, since)?;
        // A letter or a text that was replaced before it went has cost nothing.
        recent.retain(|it| it.due_at.is_some() || it.sent_at.is_some() || it.tries > 0);
        let within = |seconds| recent.iter().filter(move |it| it.created_at > now - seconds);

        let (recipient, account) = (self.recipient_fingerprint(notice.to), notice.account);
        let own = within(allowance.seconds).filter(|it| {
            it.recipient_mark == recipient || (it.owner == account && !account.is_empty())
        });
        let too_many = |words| Reason::new(ReasonKind::TooMany, words);
        ensure(own.count() < allowance.count, too_many(key!("too_many_sent")))?;
        let cap = self.accounts.daily_cap(notice.channel);
        ensure(within(DAY).count() < cap, too_many(key!("sending_paused")))?;
        self.send_uncapped(notice)
    }

    /// Queues a message that staff or a timed job have caused.
    pub(crate) fn send_uncapped(&mut self, notice: &Notice<'_>) -> Result<Entry> {
        let words = self.realm.words(notice.language);
        let say = |key| words.text(key, notice.values).trim().to_owned();
        let message = Message {
            to: notice.to.into(),
            subject: notice.subject.map(say).unwrap_or_default(),
            text: say(notice.text),
        };
        let draft = Draft {
            owner: notice.account,
            recipient_mark: &self.recipient_fingerprint(notice.to),
            ..self.accounts.post.draft(notice.channel, &message, notice.life)
        };
        Ok(TOPIC.queue(self.writing, draft, self.now, self.rng)?)
    }

    fn recipient_fingerprint(&self, to: &str) -> String {
        self.realm.fingerprint("recipient", &sitepass_domain::words(&mailbox(to)).concat())
    }

    /// Drops what waits for an account on one channel.
    pub(crate) fn cancel(&mut self, account: &str, channel: Channel) -> Result<()> {
        Ok(TOPIC.cancel(self.writing, account, |entry| entry.channel == channel.as_str())?)
    }

    /// Drops all that waits for an account, and what its address was sent before it had one.
    pub(super) fn cancel_all(&mut self, account: &str, email: &str) -> Result<()> {
        TOPIC.cancel(self.writing, account, |_| true)?;
        let is_theirs = |entry: &Entry| Message::of(entry).is_ok_and(|it| it.to == email);
        Ok(TOPIC.cancel(self.writing, "", is_theirs)?)
    }
}
