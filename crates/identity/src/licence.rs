//! Applying for the licence: the terms, the letter, and temporary access by a mobile number.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sitepass_persistence::individuals::Which;

use crate::code::Code;
use crate::{
    Address, Channel, DAY, Error, Event, HOUR, Identity, Individual, Message, Result, Step, ensure,
};

/// The characters of a letter's code, of which no two are easily confused.
const ALPHABET: &[u8] = b"ACDEFHJKLMNPRTUVWXY3479";
/// The seconds for which a text's code is good.
const TEXT_LIFE: i64 = 15 * 60;
/// Why the marks of those who have had temporary access are kept.
const HAD_TEMPORARY: &str = "temporary";

/// An application for the licence.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Application {
    /// The version of the terms that were accepted.
    pub terms_version: String,
    /// When.
    pub accepted_at: i64,
    /// Their address, once they have given it.
    pub address: Option<Address>,
    /// How far that is verified.
    pub residence: Residence,
    /// Whether staff have declined an address of it.
    pub was_declined: bool,
}

/// How far an address is verified.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Residence {
    /// None is given.
    Unstated,
    /// Staff must look at it.
    InReview {
        /// Why.
        doubt: Doubt,
    },
    /// They have declined it.
    Declined {
        /// What they told the applicant.
        answer: String,
    },
    /// A letter is on its way.
    Posted {
        /// Its code.
        code: Code,
    },
    /// That code was entered.
    Verified,
}

/// Why staff must look at an address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    /// It looks like a workplace's.
    Workplace,
    /// Staff have declined another of the applicant's.
    DeclinedBefore,
    /// Many accounts have it.
    SharedAddress,
    /// A blocked account had the same e-mail address, number, or name and address.
    BlockedBefore,
}

impl Individual {
    /// The address of their application.
    pub fn address(&self) -> Option<&Address> {
        self.application.as_ref()?.address.as_ref()
    }

    /// How far it is verified, if they have applied.
    pub fn residence(&self) -> Option<&Residence> {
        self.application.as_ref().map(|it| &it.residence)
    }

    pub(crate) fn set_residence(&mut self, residence: Residence) {
        self.application.iter_mut().for_each(|it| it.residence = residence.clone());
    }
}

impl Identity {
    /// What a person is known by after erasure: their mailbox, their name at their address, and their number.
    pub(crate) fn marks_of(&self, person: &Individual) -> Vec<String> {
        let mailbox = Some(self.mark("mailbox", &crate::outbox::mailbox(&person.email)));
        let resident = person.address().map(|it| self.mark("person", &it.person()));
        [mailbox, resident, person.mobile.as_ref().map(|it| self.mark("mobile", it))]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The entitlement, if `person` has it at the second `now`.
    pub fn entitlement_of(&self, person: &Individual, now: i64) -> Option<&str> {
        (self.licence.offered && person.standing(now).is_entitled())
            .then_some(&self.licence.entitlement)
    }

    /// Whether `person` has reached the point at which a mobile number gives access, and has not had it.
    pub fn offers_temporary(&self, person: &Individual, now: i64) -> bool {
        let is_waiting = match person.residence() {
            Some(Residence::InReview { doubt }) => *doubt != Doubt::BlockedBefore,
            other => matches!(other, Some(Residence::Posted { .. })),
        };
        let standing = person.standing(now);
        is_waiting && !standing.had_temporary && !standing.is_blocked
    }
}

impl Step<'_, '_> {
    fn ensure_may_apply(&self, person: &Individual) -> Result<()> {
        ensure(self.identity.licence.offered, "not_now")?;
        ensure(!person.standing(self.now).is_blocked, "blocked")
    }

    /// Starts an application, with the `version` of the terms that they were shown.
    pub fn accept_terms(&mut self, person: &mut Individual, version: &str) -> Result<()> {
        self.ensure_may_apply(person)?;
        ensure(person.application.is_none(), "not_now")?;
        ensure(version == self.identity.licence.terms_version, "terms_changed")?;
        person.application = Some(Application {
            terms_version: version.into(),
            accepted_at: self.now,
            address: None,
            residence: Residence::Unstated,
            was_declined: false,
        });
        self.note(person, Event::Applied);
        Ok(())
    }

    /// Takes an address, in place of any that is not verified. It is sent a letter, or waits for staff.
    pub fn give_address(&mut self, person: &mut Individual, typed: &Address) -> Result<()> {
        self.ensure_may_apply(person)?;
        let (identity, address) = (self.identity, self.identity.country.address(typed)?);
        let is_same = person.address().is_some_and(|it| it.person() == address.person());
        let was_in_review = match person.residence() {
            None | Some(Residence::Verified) => return Err(Error::Refused("not_now")),
            // A form that is sent twice must not cost a second letter, nor void the first.
            Some(Residence::Posted { code }) if is_same && code.is_open(self.now) => {
                let posted_at = code.expires_at - i64::from(identity.licence.letter_days) * DAY;
                return ensure(self.now >= posted_at + 7 * DAY, "letter_on_its_way")
                    .and_then(|()| self.post_letter(person, Self::send));
            }
            Some(other) => matches!(other, Residence::InReview { .. }),
        };
        let is_same_house = person.address().is_some_and(|it| it.dwelling() == address.dwelling());
        let (dwelling, most) =
            (identity.mark("dwelling", &address.dwelling()), identity.licence.accounts_per_address);
        let neighbours = Individual::find(
            self.writing,
            Which::Dwelling(&dwelling),
            (0, u32::from(most) + 1),
            self.now,
        )?;
        // Leaving the firm's name off an address does not make it a home.
        let is_workplace =
            identity.country.looks_like_a_workplace(&address) || (was_in_review && is_same_house);
        person.application.iter_mut().for_each(|it| it.address = Some(address.clone()));
        let doubts = [
            (Doubt::BlockedBefore, self.was_blocked(person)?),
            (Doubt::DeclinedBefore, person.application.as_ref().is_some_and(|it| it.was_declined)),
            (
                Doubt::SharedAddress,
                neighbours.iter().filter(|it| it.id != person.id).count() >= usize::from(most),
            ),
            (Doubt::Workplace, is_workplace),
        ];
        match doubts.into_iter().find(|it| it.1) {
            Some((doubt, _)) => self.hold_for_review(person, doubt),
            None => self.post_letter(person, Self::send),
        }
    }

    /// Whether `person` matches an account that is blocked, or was when it was erased.
    fn was_blocked(&mut self, person: &Individual) -> Result<bool> {
        Ok(self
            .writing
            .mark_reasons(&self.identity.marks_of(person))?
            .iter()
            .any(|it| it != HAD_TEMPORARY))
    }

    fn hold_for_review(&mut self, person: &mut Individual, doubt: Doubt) -> Result<()> {
        person.set_residence(Residence::InReview { doubt });
        self.cancel(&person.id, Some(Channel::Letter))
    }

    /// Makes a letter with a new code, which `send` puts in the outbox.
    pub(crate) fn post_letter(
        &mut self,
        person: &mut Individual,
        send: fn(&mut Self, Channel, &str, &Message, i64) -> Result<()>,
    ) -> Result<()> {
        let (identity, address) =
            (self.identity, person.address().ok_or(Error::Refused("not_now"))?);
        let life = i64::from(identity.licence.letter_days) * DAY;
        let (text, code) = self.new_code(ALPHABET, 8, life);
        let (shown, until, link) = (
            format!("{}-{}", &text[..4], &text[4..]),
            identity.date(code.expires_at - DAY),
            identity.url(""),
        );
        let fill =
            [("code", &*shown), ("until", &until), ("link", &link), ("person", &address.name)];
        // Naming the country keeps it from going to a town abroad that has the same postcode.
        let to = format!("{}\n{}", address.lines(), identity.licence.country);
        let message = Message::saying(identity, &to, "letter", &fill);
        self.cancel(&person.id, Some(Channel::Letter))?;
        send(self, Channel::Letter, &person.id, &message, life)?;
        person.set_residence(Residence::Posted { code });
        Ok(())
    }

    /// Verifies their address, and tells whether `typed` was its letter's code.
    pub fn enter_letter_code(&mut self, person: &mut Individual, typed: &str) -> Result<bool> {
        self.ensure_may_apply(person)?;
        let Some(Application { residence: Residence::Posted { code }, .. }) =
            &mut person.application
        else {
            return Err(Error::Refused("not_now"));
        };
        let is_right = self.try_code(code, typed)?;
        if is_right {
            person.set_residence(Residence::Verified);
            self.note(person, Event::Verified);
            self.note_use(person);
        }
        Ok(is_right)
    }

    /// Sends a code to a mobile number, unless it is the one that they have verified.
    pub fn give_mobile(&mut self, person: &mut Individual, typed: &str) -> Result<()> {
        self.ensure_may_apply(person)?;
        ensure(person.application.is_some(), "not_now")?;
        let number = self.identity.country.mobile(typed)?;
        if person.mobile.as_ref() == Some(&number) {
            person.mobile_check = None;
            return Ok(());
        }
        let (text, code) = self.new_code(b"0123456789", 6, TEXT_LIFE);
        self.cancel(&person.id, Some(Channel::Text))?;
        self.send(
            Channel::Text,
            &person.id,
            &Message::saying(self.identity, &number, "text", &[("code", &text)]),
            TEXT_LIFE,
        )?;
        person.mobile_check = Some((number, code));
        Ok(())
    }

    /// Verifies their number, and tells whether `typed` was its text's code.
    pub fn enter_text_code(&mut self, person: &mut Individual, typed: &str) -> Result<bool> {
        let (_, code) = person.mobile_check.as_mut().ok_or(Error::Refused("not_now"))?;
        let is_right = self.try_code(code, typed)?;
        if is_right {
            person.mobile = person.mobile_check.take().map(|it| it.0);
            let is_waiting = matches!(
                person.residence(),
                Some(Residence::Posted { .. } | Residence::InReview { .. })
            );
            if is_waiting && self.was_blocked(person)? {
                self.hold_for_review(person, Doubt::BlockedBefore)?;
            }
        }
        Ok(is_right)
    }

    /// Starts the one spell of access that a verified number gives.
    pub fn start_temporary(&mut self, person: &mut Individual) -> Result<()> {
        self.ensure_may_apply(person)?;
        ensure(
            self.identity.offers_temporary(person, self.now) && person.mobile.is_some(),
            "not_now",
        )?;
        let marks = self.identity.marks_of(person);
        ensure(self.writing.mark_reasons(&marks)?.is_empty(), "had_temporary")?;
        self.writing.add_marks(&marks, HAD_TEMPORARY)?;
        self.note(
            person,
            Event::Temporary {
                until: self.now + i64::from(self.identity.licence.temporary_hours) * HOUR,
            },
        );
        Ok(())
    }

    /// Gives a licence up, as someone must who has moved.
    pub fn withdraw(&mut self, person: &mut Individual) -> Result<()> {
        ensure(person.standing(self.now).is_verified, "not_now")?;
        person.application = None;
        self.note(person, Event::Withdrawn);
        Ok(())
    }
}
