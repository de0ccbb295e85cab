//! Access while a letter is on its way, which a mobile number gives once.

use sitepass_outbox::Channel;
use sitepass_wording::key;

use super::Licence;
use super::address::hold_for_review;
use crate::accounts::Step;
use crate::accounts::application::{Doubt, Residence};
use crate::accounts::blocking::HAD_TEMPORARY;
use crate::accounts::code::{Code, random_text};
use crate::accounts::history::Event;
use crate::accounts::individual::Individual;
use crate::accounts::messages::Notice;
use crate::error::{Reason, Result, ensure};

/// The seconds for which a text's code is good.
const TEXT_LIFE: i64 = 15 * 60;

impl Licence {
    /// They, or someone with their number or mailbox, have had temporary access.
    pub const HAD_TEMPORARY: Reason = Reason::invalid(key!("had_temporary"));

    /// Whether `person` has reached the point at which a mobile number gives access, and has not had it.
    pub fn offers_temporary(&self, person: &Individual, now: i64) -> bool {
        let is_waiting = match person.residence() {
            Some(Residence::InReview { doubt }) => *doubt != Doubt::BlockedBefore,
            other => matches!(other, Some(Residence::Posted { .. })),
        };
        let standing = person.standing(now);
        is_waiting && !standing.had_temporary && !standing.is_blocked
    }

    /// Sends a code to a mobile number, unless it is the one that they have verified.
    pub fn give_mobile(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        typed: &str,
    ) -> Result<()> {
        person.ensure_unblocked(step.now)?;
        ensure(person.application.is_some(), Reason::NOT_NOW)?;
        let number = self.country.mobile(typed)?;
        if person.mobile.as_ref() == Some(&number) {
            person.mobile_check = None;
            return Ok(());
        }
        let text = random_text(b"0123456789", 6, step.rng);
        step.cancel(&person.id, Channel::Text)?;
        step.send(&Notice {
            channel: Channel::Text,
            account: &person.id,
            to: &number,
            language: person.language.as_deref(),
            subject: None,
            text: key!("text"),
            values: &[("code", &text)],
            life: TEXT_LIFE,
        })?;
        person.mobile_check = Some((number, Code::new(step.realm, &text, step.now + TEXT_LIFE)));
        Ok(())
    }

    /// Verifies their number, and tells whether `typed` was its text's code.
    pub fn enter_text_code(
        &self,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        typed: &str,
    ) -> Result<bool> {
        let (_, code) = person.mobile_check.as_mut().ok_or(Reason::NOT_NOW)?;
        let is_right = code.enter(step.realm, typed, step.now)?;
        if is_right {
            person.mobile = person.mobile_check.take().map(|(number, _)| number);
            let is_waiting = matches!(
                person.residence(),
                Some(Residence::Posted { .. } | Residence::InReview { .. })
            );
            if is_waiting && step.was_blocked(person)? {
                hold_for_review(step, person, Doubt::BlockedBefore)?;
            }
        }
        Ok(is_right)
    }

    /// Starts the one spell of access that a verified number gives.
    pub fn start_temporary(&self, step: &mut Step<'_, '_>, person: &mut Individual) -> Result<()> {
        person.ensure_unblocked(step.now)?;
        let may_start = self.offers_temporary(person, step.now) && person.mobile.is_some();
        ensure(may_start, Reason::NOT_NOW)?;
        let fingerprints = step.fingerprints_of(person);
        ensure(step.writing.mark_reasons(&fingerprints)?.is_empty(), Self::HAD_TEMPORARY)?;
        step.writing.add_marks(&fingerprints, HAD_TEMPORARY)?;
        person.note(Event::Temporary { until: step.now + self.temporary_life }, step.now);
        Ok(())
    }
}
