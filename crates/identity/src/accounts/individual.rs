//! One account, as it is stored.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sitepass_domain::{PasswordHash, ProfileField};
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Which;

use super::address::Address;
use super::application::{Application, Residence};
use super::code::Code;
use super::history::{Event, History, Standing};
use super::profile::Profile;
use crate::error::{Reason, Result, ensure};
use crate::json::from_json;

/// A private person's account. Once it is erased, only its id and its history are left.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Individual {
    /// A random id, which no service is given.
    pub id: String,
    /// Their verified e-mail address, in lower case.
    pub email: String,
    /// Their name.
    pub name: String,
    pub(crate) password: String,
    /// The tag of the language in which they last used it, if that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    /// When they last used it.
    pub used_at: i64,
    /// Their verified mobile number.
    pub mobile: Option<String>,
    /// A number that is being verified, with the code that was sent to it.
    pub(crate) mobile_check: Option<(String, Code)>,
    /// Their application, from when they accept the terms.
    pub application: Option<Application>,
    /// The ids of the home groups that staff have put them in.
    pub groups: Vec<String>,
    /// What they can let follow them round a sign-on network.
    pub profile: Profile,
    /// Their membership, if they have one.
    pub membership: Option<Membership>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unsent_reminder: Option<UnsentReminder>,
    /// What has happened to it.
    pub history: History,
}

/// One individual's membership.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Membership {
    /// Its tier, in lower case.
    pub tier: String,
    /// Whether it gives nothing for now.
    pub is_suspended: bool,
}

/// A reminder that has been put in the outbox, and has not been sent.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct UnsentReminder {
    pub(super) message_id: String,
    /// The second at which another takes its place.
    pub(super) expires_at: i64,
}

impl Individual {
    /// Up to `limit` accounts after `offset` others, as they are at the second `now`.
    pub fn find(
        reading: &mut Reading<'_>,
        which: Which<'_>,
        offset: u32,
        limit: u32,
        now: i64,
    ) -> Result<Vec<Self>> {
        let each = reading.individuals(which, offset, limit)?.into_iter().map(|text| {
            let mut one: Self = from_json(&text)?;
            if one.history.catch_up(now) {
                one.application = None;
            }
            Ok(one)
        });
        each.collect()
    }

    /// One account, unless it is erased.
    pub fn get(reading: &mut Reading<'_>, which: Which<'_>, now: i64) -> Result<Option<Self>> {
        Ok(Self::find(reading, which, 0, 1, now)?.pop().filter(|it| it.standing(now).exists))
    }

    /// What to search for, to find those in the home group with this id.
    pub fn group_word(id: &str) -> String {
        format!("\n{id}\n")
    }

    /// How it stands at the second `now`.
    pub fn standing(&self, now: i64) -> Standing {
        self.history.standing(now)
    }

    /// Their password.
    pub fn password(&self) -> Option<PasswordHash> {
        self.password.parse().ok()
    }

    /// The number that a code has been sent to, while that can still be entered.
    pub fn pending_mobile(&self, now: i64) -> Option<&str> {
        self.mobile_check.as_ref().filter(|it| it.1.is_open(now)).map(|it| it.0.as_str())
    }

    /// The address of their application.
    pub fn address(&self) -> Option<&Address> {
        self.application.as_ref()?.address.as_ref()
    }

    /// How far it is verified, if they have applied.
    pub fn residence(&self) -> Option<&Residence> {
        self.application.as_ref().map(|it| &it.residence)
    }

    /// Their value of a profile's field, if they have one.
    pub fn field(&self, field: ProfileField) -> Option<&str> {
        match field {
            ProfileField::Name => Some(&*self.name),
            ProfileField::Email => Some(&*self.email),
            _ => self.profile.fields.get(field.as_str()).map(String::as_str),
        }
        .filter(|it| !it.is_empty())
    }

    pub(crate) fn ensure_unblocked(&self, now: i64) -> Result<()> {
        ensure(!self.standing(now).is_blocked, Reason::BLOCKED)
    }

    pub(crate) fn set_residence(&mut self, residence: Residence) {
        if let Some(application) = &mut self.application {
            application.residence = residence;
        }
    }

    pub(crate) fn note(&mut self, event: Event, now: i64) {
        self.history.0.push((now, event));
    }

    /// Any use of an account answers a reminder.
    pub(crate) fn note_use(&mut self, now: i64) {
        (self.used_at, self.unsent_reminder) = (now, None);
        if self.standing(now).lapses_at.is_some() {
            self.note(Event::Kept, now);
        }
    }
}

impl fmt::Debug for Individual {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Individual").field("id", &self.id).finish_non_exhaustive()
    }
}
