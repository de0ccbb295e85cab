//! The timed jobs: reminders, lapses, and erasing what is old. Each changes what makes it due, in
//! the transaction that does it, so it happens once however many servers try.

use chrono::Months;
use rand_core::CryptoRng;
use sitepass_installation::Installation;
use sitepass_persistence::individuals::Which;
use sitepass_persistence::outbox;

use crate::token::Token;
use crate::{Channel, DAY, Error, Event, Identity, Individual, Message, Result, Step, instant};

/// How many accounts are looked at in one transaction.
const TURN: u32 = 200;

impl Identity {
    /// When a timed job next has to look at `person`.
    pub(crate) fn next_job(&self, person: &Individual, now: i64) -> Option<i64> {
        let standing = person.standing(now);
        let idle = instant(person.used_at)
            .checked_add_months(Months::new(self.licence.idle_months.into()));
        standing.lapses_at.or(idle
            .map(|it| it.timestamp())
            .filter(|_| standing.is_verified && !standing.is_blocked))
    }

    /// Catches up with the file of keys.
    pub fn read_keys(&self, installation: &Installation) -> Result<()> {
        Ok(self.party.tend(installation)?)
    }

    /// Does the jobs that are due at the second `now`.
    pub fn tend(&self, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        while self.write(now, rng, |step| step.remind_some())? {}
        self.write(now, rng, |step| {
            step.writing.remove_expired_tokens(now)?;
            let long_ago = now - i64::from(self.settings.sign_in_days) * DAY;
            step.writing.forget_sign_ins(None, long_ago)?;
            step.writing.forget_network_users(long_ago)?;
            step.expire_messages()
        })
    }
}

impl Step<'_, '_> {
    /// Tells whether more may be due.
    fn remind_some(&mut self) -> Result<bool> {
        let (identity, mut due) = (
            self.identity,
            Individual::find(self.writing, Which::Due(self.now), (0, TURN), self.now)?,
        );
        for person in &mut due {
            if identity.next_job(person, self.now).is_some_and(|at| at <= self.now) {
                let life = i64::from(identity.licence.reminder_days) * DAY;
                let link = identity
                    .url(&format!("/keep?token={}", self.issue(&person.id, &Token::Keep, life)?));
                let fill = [
                    ("link", &*link),
                    ("person", &person.name),
                    ("until", &identity.date(self.now + life)),
                ];
                self.queue(
                    Channel::Mail,
                    &person.id,
                    &Message::saying(identity, &person.email, "reminder_mail", &fill),
                    life,
                )?;
                self.note(person, Event::Reminded { until: self.now + life });
            }
            self.save(person)?;
        }
        Ok(due.len() == TURN as usize)
    }

    /// Answers a reminder, with the secret in its link.
    pub fn keep(&mut self, secret: &str) -> Result<()> {
        let Some((id, Token::Keep)) = Token::find(self.writing, secret, self.now)? else {
            return Err(Error::Refused("link_spent"));
        };
        self.revoke(secret)?;
        let kept = self.change(&id, |step, person| {
            step.note_use(person);
            Ok(())
        });
        kept?.ok_or(Error::Refused("link_spent"))
    }

    pub(crate) fn expire_messages(&mut self) -> Result<()> {
        for entry in self.writing.outbox(outbox::Which::Expired(self.now), 0, u32::MAX)? {
            let why = if entry.problem.is_empty() {
                "it expired before it was sent".into()
            } else {
                entry.problem.clone()
            };
            self.give_up(entry, &why)?;
        }
        Ok(())
    }
}
