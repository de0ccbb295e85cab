//! Registering, signing in, and resetting a password.
//!
//! Registering and resetting both start with a link to an e-mail address. So no account is ever
//! unverified, and no page tells who has one.

use serde::{Deserialize, Serialize};
use sitepass_domain::PasswordHash;
use sitepass_outbox::{Channel, is_email_address};
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::Which;
use sitepass_wording::key;

use super::Step;
use super::address::line;
use super::history::Event;
use super::individual::Individual;
use super::messages::Notice;
use super::token::Token;
use crate::error::{Reason, Result, ensure};
use crate::time::HOUR;

/// The seconds for which a link and a session are good.
const LINK_LIFE: i64 = 2 * HOUR;
const SESSION_LIFE: i64 = 12 * HOUR;

/// Someone who is signed in.
#[derive(Debug, Clone)]
pub struct Session {
    /// Their account.
    pub person: Individual,
    /// When they gave their password.
    pub since: i64,
}

/// What a link in an e-mail is for.
#[derive(Debug, Clone)]
pub struct Invitation {
    /// The address that it was sent to.
    pub email: String,
    /// The sealed request of the service that the person was on their way to, or blank.
    pub request: String,
    /// That address's account, if it has one.
    pub person: Option<Individual>,
}

#[derive(Serialize, Deserialize)]
struct SessionCookie {
    since: i64,
}

impl Token for SessionCookie {
    const PURPOSE: &'static str = "session";
}

/// A link with which whoever reads an e-mail address makes its account, or resets its password.
#[derive(Serialize, Deserialize)]
struct InvitationLink {
    email: String,
    request: String,
}

impl Token for InvitationLink {
    const PURPOSE: &'static str = "invitation";
}

impl Session {
    /// The one with this secret, if it is in force.
    pub fn find(reading: &mut Reading<'_>, secret: &str, now: i64) -> Result<Option<Self>> {
        let Some((id, SessionCookie { since })) = SessionCookie::find(reading, secret, now)? else {
            return Ok(None);
        };
        Ok(Individual::get(reading, Which::Id(&id), now)?.map(|person| Self { person, since }))
    }
}

impl Invitation {
    /// The one with this secret, unless it is used or has expired.
    pub fn find(reading: &mut Reading<'_>, secret: &str, now: i64) -> Result<Self> {
        let (_, InvitationLink { email, request }) =
            InvitationLink::find(reading, secret, now)?.ok_or(Reason::LINK_SPENT)?;
        Ok(Self { person: Individual::get(reading, Which::Email(&email), now)?, email, request })
    }
}

impl Step<'_, '_> {
    /// Sends `email` a link to make an account or, if it has one, to choose a new password.
    pub fn invite(&mut self, email: &str, request: &str) -> Result<()> {
        let email = email.trim().to_lowercase();
        ensure(is_email_address(&email), Reason::invalid(key!("bad_email")))?;
        let account = Individual::get(self.writing, Which::Email(&email), self.now)?;
        let link = InvitationLink { email: email.clone(), request: request.into() };
        let secret = self.issue(&self.invitee(&email), &link, LINK_LIFE)?;
        let (subject, text) = match account {
            Some(_) => (key!("reset_mail_subject"), key!("reset_mail")),
            None => (key!("join_mail_subject"), key!("join_mail")),
        };
        let language = self.language.clone().or_else(|| account.as_ref()?.language.clone());
        self.send(&Notice {
            channel: Channel::Mail,
            account: account.as_ref().map_or("", |person| &person.id),
            to: &email,
            language: language.as_deref(),
            subject: Some(subject),
            text,
            values: &[("link", &self.realm.url(&format!("/link?token={secret}")))],
            life: LINK_LIFE,
        })?;
        Ok(())
    }

    /// Uses a link up: makes its account with `name`, or gives that a new password and ends its
    /// sessions. Gives the secret of a new session.
    pub fn accept_invitation(
        &mut self,
        secret: &str,
        name: &str,
        password: &PasswordHash,
    ) -> Result<String> {
        let Invitation { email, person, .. } = Invitation::find(self.writing, secret, self.now)?;
        self.writing.remove_individual_tokens(&self.invitee(&email))?;
        let mut person = match person {
            Some(person) => person,
            None => {
                let id = self.new_id::<8>();
                let mut new = Individual { id, email, name: line(name)?, ..Individual::default() };
                new.note(Event::Registered, self.now);
                new
            }
        };
        person.password = password.as_str().into();
        self.writing.remove_individual_tokens(&person.id)?;
        let session = self.start_session(&mut person)?;
        self.save(&person).map(|()| session)
    }

    /// Gives the secret of a new session for someone who has given their password.
    pub fn start_session(&mut self, person: &mut Individual) -> Result<String> {
        person.note_use(self.now);
        self.note_language(person);
        self.issue(&person.id, &SessionCookie { since: self.now }, SESSION_LIFE)
    }

    /// The owner of the links that are sent to an address, which may have no account.
    pub(super) fn invitee(&self, email: &str) -> String {
        self.realm.fingerprint("invited", email)
    }
}
