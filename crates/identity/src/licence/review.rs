//! Staff's answer to an address. Each is audited, under the account's random id.

use sitepass_outbox::Channel;
use sitepass_wording::{Key, key};

use super::Licence;
use super::address::AskedBy;
use crate::accounts::Step;
use crate::accounts::application::Residence;
use crate::accounts::individual::Individual;
use crate::accounts::messages::Notice;
use crate::error::{Result, require};
use crate::time::DAY;

/// The seconds for which an e-mail about a review is worth sending.
const NEWS_LIFE: i64 = 14 * DAY;

impl Licence {
    /// Sends a letter to an address that is not yet verified, whatever the caps.
    pub fn approve(&self, step: &mut Step<'_, '_>, person: &mut Individual) -> Result<()> {
        let standing = person.standing(step.now);
        require(
            person.address().is_some() && !standing.is_verified,
            "no address of theirs waits for a letter",
        )?;
        require(!standing.is_blocked, "it is blocked; lift that first")?;
        self.post_letter(step, person, AskedBy::Staff)?;
        tell(step, person, key!("approved_mail_subject"), key!("approved_mail"), "")?;
        Ok(step.writing.audit_individual(&person.id, &[("address", "approved")])?)
    }

    /// Declines an address that is in review, and tells the applicant `answer`. Staff can do so
    /// after the licence has ceased to be offered, to clear their list.
    pub fn decline(step: &mut Step<'_, '_>, person: &mut Individual, answer: &str) -> Result<()> {
        require(
            matches!(person.residence(), Some(Residence::InReview { .. })),
            "no address of theirs is in review",
        )?;
        if let Some(application) = &mut person.application {
            application.residence = Residence::Declined { answer: answer.into() };
            application.was_declined = true;
        }
        tell(step, person, key!("declined_mail_subject"), key!("declined_mail"), answer)?;
        Ok(step.writing.audit_individual(&person.id, &[("address", "declined")])?)
    }
}

fn tell(
    step: &mut Step<'_, '_>,
    person: &Individual,
    subject: Key,
    text: Key,
    answer: &str,
) -> Result<()> {
    step.send_uncapped(&Notice {
        channel: Channel::Mail,
        account: &person.id,
        to: &person.email,
        language: person.language.as_deref(),
        subject: Some(subject),
        text,
        values: &[("link", &step.realm.url("")), ("person", &person.name), ("answer", answer)],
        life: NEWS_LIFE,
    })?;
    Ok(())
}
