//! Reminding those who have not used their account. The time to answer runs from when the reminder
//! is sent, so one that is lost ends nobody's access.

use serde::{Deserialize, Serialize};
use sitepass_outbox::{Channel, Entry, Listener};
use sitepass_persistence::Writing;
use sitepass_persistence::individuals::Which;
use sitepass_wording::key;

use super::history::Event;
use super::idle::can_lapse;
use super::individual::{Individual, UnsentReminder};
use super::messages::{Notice, TOPIC};
use super::token::Token;
use super::{Accounts, Step};
use crate::error::{Reason, Result, ensure};

/// The link in a reminder.
#[derive(Serialize, Deserialize)]
struct KeepLink {}

impl Token for KeepLink {
    const PURPOSE: &'static str = "keep";
}

impl Step<'_, '_> {
    /// Puts a reminder in the outbox.
    pub(super) fn remind(&mut self, person: &mut Individual) -> Result<()> {
        let (realm, life) = (self.realm, self.accounts.idle.time_to_answer);
        // It may wait for all of its life, and the time to answer then starts.
        let secret = self.issue(&person.id, &KeepLink {}, 2 * life)?;
        let entry = self.send_uncapped(&Notice {
            channel: Channel::Mail,
            account: &person.id,
            to: &person.email,
            language: person.language.as_deref(),
            subject: Some(key!("reminder_mail_subject")),
            text: key!("reminder_mail"),
            values: &[
                ("link", &realm.url(&format!("/keep?token={secret}"))),
                ("person", &person.name),
                ("until", &realm.words(person.language.as_deref()).date(self.now + life)),
            ],
            life,
        })?;
        person.unsent_reminder =
            Some(UnsentReminder { message_id: entry.id, expires_at: entry.expires_at });
        Ok(())
    }

    /// Answers a reminder, with the secret in its link.
    pub fn keep(&mut self, secret: &str) -> Result<()> {
        let (id, _) = KeepLink::find(self.writing, secret, self.now)?.ok_or(Reason::LINK_SPENT)?;
        self.revoke(secret)?;
        let kept = self.change(&id, |step, person| {
            ensure(person.standing(step.now).is_verified, Reason::LINK_SPENT)?;
            person.note_use(step.now);
            Ok(())
        });
        Ok(kept?.ok_or(Reason::LINK_SPENT)?)
    }

    /// Notes that staff have sent the message with this id. For a reminder, the time to answer starts.
    pub fn mark_sent(&mut self, id: &str) -> Result<()> {
        match TOPIC.mark_sent(self.writing, id, self.now)? {
            Some(entry) => self.accounts.start_lapse(self.writing, &entry, self.now),
            None => Ok(()),
        }
    }
}

impl Accounts {
    /// Starts the time to answer, if `sent` is the reminder that its account waits for.
    fn start_lapse(&self, writing: &mut Writing<'_>, sent: &Entry, now: i64) -> Result<()> {
        let Some(mut person) = Individual::get(writing, Which::Id(&sent.owner), now)? else {
            return Ok(());
        };
        if person.unsent_reminder.take_if(|it| it.message_id == sent.id).is_none() {
            return Ok(());
        }
        if can_lapse(person.standing(now)) {
            person.note(Event::Reminded { until: now + self.idle.time_to_answer }, now);
        }
        self.save(writing, &person, now)
    }
}

impl Listener for Accounts {
    fn sent(
        &self,
        writing: &mut Writing<'_>,
        entry: &Entry,
        now: i64,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.start_lapse(writing, entry, now)?)
    }
}
