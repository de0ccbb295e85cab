//! What staff do to an account. Each is audited, under the account's random id.

use sitepass_domain::Invalid;

use crate::{Channel, DAY, Error, Event, Individual, Message, Residence, Result, Step};

/// The seconds for which an e-mail about a review is worth sending.
const NEWS_LIFE: i64 = 14 * DAY;

fn expect(holds: bool, why: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Invalid::new(why).into()) }
}

impl Step<'_, '_> {
    /// Sends the letter to an address that was in review or was declined.
    pub fn approve(&mut self, person: &mut Individual) -> Result<()> {
        let is_waiting = matches!(
            person.residence(),
            Some(Residence::InReview { .. } | Residence::Declined { .. })
        );
        expect(is_waiting, "no address of theirs is in review")?;
        match self.post_letter(person) {
            Err(Error::Refused(_)) => {
                expect(false, "the letter would pass a cap on sending; try again another day")?
            }
            other => other?,
        }
        self.tell(person, "approved_mail", "")?;
        Ok(self.writing.audit_individual(&person.id, &[("address", "approved")])?)
    }

    /// Declines an address that is in review, and tells the applicant `answer`.
    pub fn decline(&mut self, person: &mut Individual, answer: &str) -> Result<()> {
        expect(
            matches!(person.residence(), Some(Residence::InReview { .. })),
            "no address of theirs is in review",
        )?;
        person.set_residence(Residence::Declined { answer: answer.into() });
        self.tell(person, "declined_mail", answer)?;
        Ok(self.writing.audit_individual(&person.id, &[("address", "declined")])?)
    }

    /// Blocks an account, which removes its entitlement, or lifts that.
    pub fn set_blocked(
        &mut self,
        person: &mut Individual,
        is_blocked: bool,
        reason: &str,
    ) -> Result<()> {
        let why = if is_blocked { "it is blocked already" } else { "it is not blocked" };
        expect(person.standing(self.now).is_blocked != is_blocked, why)?;
        let own = format!("blocked|{}", person.id);
        if is_blocked {
            self.writing.add_marks(&self.identity.marks_of(person), &own)?;
        } else {
            self.writing.remove_marks(&own)?;
        }
        self.note(person, if is_blocked { Event::Blocked } else { Event::Unblocked });
        Ok(self.writing.audit_individual(
            &person.id,
            &[("blocked", &is_blocked.to_string()), ("reason", reason)],
        )?)
    }

    fn tell(&mut self, person: &Individual, words: &str, answer: &str) -> Result<()> {
        let fill =
            [("link", &*self.identity.url("")), ("person", &person.name), ("answer", answer)];
        self.queue(
            Channel::Mail,
            &person.id,
            &Message::saying(self.identity, &person.email, words, &fill),
            NEWS_LIFE,
        )
    }
}
