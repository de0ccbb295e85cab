//! What staff do to an account. Each is audited, under the account's random id.

use sitepass_domain::Invalid;

use crate::{Channel, DAY, Event, Individual, Message, Residence, Result, Step};

/// The seconds for which an e-mail about a review is worth sending.
const NEWS_LIFE: i64 = 14 * DAY;

/// Fails, telling staff `why`, unless `holds`.
pub(crate) fn expect(holds: bool, why: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Invalid::new(why).into()) }
}

impl Step<'_, '_> {
    /// Sends a letter to an address that is not yet verified, whatever the caps.
    pub fn approve(&mut self, person: &mut Individual) -> Result<()> {
        let standing = person.standing(self.now);
        expect(
            person.address().is_some() && !standing.is_verified,
            "no address of theirs waits for a letter",
        )?;
        expect(!standing.is_blocked, "it is blocked; lift that first")?;
        self.post_letter(person, Self::queue)?;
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
        person.application.iter_mut().for_each(|it| it.was_declined = true);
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

    /// Unlinks the network user id `user` of theirs, or else every one.
    pub fn unlink_for(&mut self, person: &mut Individual, user: Option<&str>) -> Result<()> {
        let count = self.unlink(person, user)?;
        expect(count > 0, "no remote site has that id of theirs")?;
        Ok(self.writing.audit_individual(&person.id, &[("unlinked", &count.to_string())])?)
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
