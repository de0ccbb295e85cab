//! Proving a home address, with the code in a letter.

use sitepass_outbox::Channel;
use sitepass_persistence::individuals::Which;
use sitepass_wording::key;

use super::Licence;
use crate::accounts::Step;
use crate::accounts::address::Address;
use crate::accounts::application::{Application, Doubt, Residence};
use crate::accounts::code::{Code, random_text};
use crate::accounts::history::Event;
use crate::accounts::individual::Individual;
use crate::accounts::messages::Notice;
use crate::error::{Reason, Result, ensure};
use crate::time::DAY;

/// The characters of a letter's code, of which no two are easily confused.
const ALPHABET: &[u8] = b"ACDEFHJKLMNPRTUVWXY3479";
/// The seconds before another letter goes to the same address.
const RESEND_PAUSE: i64 = 7 * DAY;

/// Who asked for a letter. Staff's are sent whatever the caps.
#[derive(Clone, Copy)]
pub(super) enum AskedBy {
    Applicant,
    Staff,
}

impl Licence {
    /// Takes an address, in place of any that is not verified. It is sent a letter, or waits for staff.
    pub fn give_address(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        typed: &Address,
    ) -> Result<()> {
        person.ensure_unblocked(step.now)?;
        let address = self.country.address(typed)?;
        let is_same = person.address().is_some_and(|it| it.person() == address.person());
        let was_in_review = match person.residence() {
            None | Some(Residence::Verified) => return Err(Reason::NOT_NOW.into()),
            // A form that is sent twice must not cost a second letter, nor void the first.
            Some(Residence::Posted { code }) if is_same && code.is_open(step.now) => {
                let posted_at = code.expires_at - self.letter_life;
                let too_soon = Reason::invalid(key!("letter_on_its_way"));
                ensure(step.now >= posted_at + RESEND_PAUSE, too_soon)?;
                return self.post_letter(step, person, AskedBy::Applicant);
            }
            Some(Residence::InReview { .. }) => true,
            Some(Residence::Unstated | Residence::Declined { .. } | Residence::Posted { .. }) => {
                false
            }
        };
        let is_same_house = person.address().is_some_and(|it| it.dwelling() == address.dwelling());
        // Leaving the firm's name off an address does not make it a home.
        let is_workplace =
            self.country.looks_like_a_workplace(&address) || (was_in_review && is_same_house);
        let is_crowded = self.is_crowded(step, person, &address)?;
        if let Some(application) = &mut person.application {
            application.address = Some(address);
        }
        let doubts = [
            (Doubt::BlockedBefore, step.was_blocked(person)?),
            (Doubt::DeclinedBefore, person.application.as_ref().is_some_and(|it| it.was_declined)),
            (Doubt::SharedAddress, is_crowded),
            (Doubt::Workplace, is_workplace),
        ];
        match doubts.into_iter().find(|(_, holds)| *holds) {
            Some((doubt, _)) => hold_for_review(step, person, doubt),
            None => self.post_letter(step, person, AskedBy::Applicant),
        }
    }

    /// Whether as many others have `address` as may without a review.
    fn is_crowded(
        &self,
        step: &mut Step<'_, '_>,
        person: &Individual,
        address: &Address,
    ) -> Result<bool> {
        let (dwelling, most) = (step.accounts.dwelling_of(address), self.accounts_per_address);
        let limit = u32::from(most) + 1;
        let there = Individual::find(step.writing, Which::Dwelling(&dwelling), 0, limit, step.now)?;
        Ok(there.iter().filter(|other| other.id != person.id).count() >= usize::from(most))
    }

    /// Queues a letter with a new code, in place of any that waits.
    pub(super) fn post_letter(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        asked_by: AskedBy,
    ) -> Result<()> {
        let (realm, address) = (step.realm, person.address().ok_or(Reason::NOT_NOW)?);
        let text = random_text(ALPHABET, 8, step.rng);
        let code = Code::new(realm, &text, step.now + self.letter_life);
        let letter = Notice {
            channel: Channel::Letter,
            account: &person.id,
            // Naming the country keeps it from going to a town abroad that has the same postcode.
            to: &format!("{}\n{}", address.lines(), self.country.name),
            language: person.language.as_deref(),
            subject: Some(key!("letter_subject")),
            text: key!("letter"),
            values: &[
                ("code", &format!("{}-{}", &text[..4], &text[4..])),
                ("until", &realm.words(person.language.as_deref()).date(code.expires_at - DAY)),
                ("link", &realm.url("")),
                ("person", &address.name),
            ],
            life: self.letter_life,
        };
        step.cancel(&person.id, Channel::Letter)?;
        match asked_by {
            AskedBy::Applicant => step.send(&letter)?,
            AskedBy::Staff => step.send_uncapped(&letter)?,
        };
        person.set_residence(Residence::Posted { code });
        Ok(())
    }

    /// Verifies their address, and tells whether `typed` was its letter's code.
    pub fn enter_letter_code(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        typed: &str,
    ) -> Result<bool> {
        person.ensure_unblocked(step.now)?;
        let Some(Application { residence: Residence::Posted { code }, .. }) =
            &mut person.application
        else {
            return Err(Reason::NOT_NOW.into());
        };
        let is_right = code.enter(step.realm, typed, step.now)?;
        if is_right {
            person.set_residence(Residence::Verified);
            person.note(Event::Verified, step.now);
            person.note_use(step.now);
        }
        Ok(is_right)
    }
}

/// Makes their address wait for staff, and drops any letter to it.
pub(super) fn hold_for_review(
    step: &mut Step<'_, '_>,
    person: &mut Individual,
    doubt: Doubt,
) -> Result<()> {
    person.set_residence(Residence::InReview { doubt });
    step.cancel(&person.id, Channel::Letter)
}
