//! One request by an individual or a service, and the changes that it can make.

use std::hash::Hash;
use std::time::SystemTime;

use actix_web::http::Method;
use chrono::{DateTime, Utc};
use rand::CryptoRng;
use sitepass_identity::{
    Asked, Authentication, Door, Error, Identity, Individual, Realm, Reason, ReasonKind, Session,
    Step, Words,
};
use sitepass_web::{Incoming, Reply, Throttle};
use sitepass_wording::{LANGUAGE_COOKIE, Wording, key};

use super::Individuals;
use crate::fields::Fields;

/// Has the secret of a session.
pub(super) const COOKIE: &str = "sitepass_individual";
pub(super) const WRONG_PASSWORD: Reason =
    Reason::new(ReasonKind::Forbidden, key!("wrong_password"));
const THROTTLED: Reason = Reason::new(ReasonKind::TooMany, key!("throttled"));

pub(super) struct Visit<'a> {
    pub(super) server: &'a Individuals,
    pub(super) identity: &'a Identity,
    pub(super) realm: &'a Realm,
    pub(super) incoming: &'a Incoming,
    pub(super) door: Door,
    pub(super) fields: Fields,
    pub(super) at: SystemTime,
    /// The same time, in seconds.
    pub(super) now: i64,
    /// The request of the service that the visitor is on their way to, if it is still good.
    pub(super) asked: Option<Asked>,
    /// The language that they ask for, if it is on offer.
    language: Option<&'a str>,
}

pub(super) type Answer = Result<Reply, Error>;

impl<'a> Visit<'a> {
    pub(super) fn new(server: &'a Individuals, door: Door, incoming: &'a Incoming) -> Self {
        let (identity, at) = (&*server.identity, (server.clock)());
        let (realm, now) = (identity.realm(), DateTime::<Utc>::from(at).timestamp());
        let fields = Fields::new(incoming.form().unwrap_or_default());
        let asked = Asked::unseal(realm, fields.get("request"), now).ok();
        let asked = asked.filter(|asked| asked.door() == door);
        let (chosen, accepted) =
            (incoming.cookie(LANGUAGE_COOKIE), incoming.header("accept-language"));
        let language = realm.languages().asked_for(chosen.as_deref(), accepted).map(Wording::tag);
        Self { server, identity, realm, incoming, door, fields, at, now, asked, language }
    }

    /// The words in the visitor's language.
    pub(super) fn words(&self) -> Words<'a> {
        self.realm.words(self.language)
    }

    pub(super) fn get(&self, name: &str) -> &str {
        self.fields.get(name)
    }

    /// The body, where that is a JWT.
    pub(super) fn posted_token(&self) -> &str {
        str::from_utf8(self.incoming.body.as_deref().unwrap_or_default()).unwrap_or_default().trim()
    }

    pub(super) fn is_post(&self) -> bool {
        self.incoming.method == Method::POST
    }

    pub(super) fn rng(&self) -> Box<dyn CryptoRng> {
        (self.server.rng)()
    }

    pub(super) fn session_secret(&self) -> String {
        self.incoming.cookie(COOKIE).unwrap_or_default()
    }

    /// The visitor's session, with their account as it is now.
    pub(super) fn session(&self) -> Result<Option<Session>, Error> {
        self.realm.read(|reading| Session::find(reading, &self.session_secret(), self.now))
    }

    pub(super) fn authentication(&self, session: &Session) -> Authentication {
        Authentication { at: session.since, address: self.incoming.address }
    }

    pub(super) fn form_token(&self) -> String {
        self.realm.fingerprint("form", &self.session_secret())
    }

    /// Counts one use against `limit`, and fails if `key` has had too many.
    pub(super) fn admit(&self, limit: &Throttle, key: impl Hash) -> Result<(), Error> {
        Ok(limit.admit(key, self.at).map_err(|_| THROTTLED)?)
    }

    /// Fails if the visitor's address has started too many sign-ins that need no account here.
    pub(super) fn admit_guest(&self) -> Result<(), Error> {
        self.admit(&self.server.guest_sign_ins, self.incoming.network())
    }

    pub(super) fn write<T>(
        &self,
        work: impl FnOnce(&mut Step<'_, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.identity.accounts().write(self.now, &mut *self.rng(), |step| {
            if let Some(tag) = self.language {
                step.speak(tag);
            }
            work(step)
        })
    }

    /// Changes the account of `person`, as it is by then.
    pub(super) fn change<T>(
        &self,
        person: &Individual,
        work: impl FnOnce(&mut Step<'_, '_>, &mut Individual) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.admit(&self.server.changes, &person.id)?;
        let done = self.write(|step| step.change(&person.id, work))?.ok_or(Reason::NOT_NOW)?;
        if let Some(home) = self.identity.home() {
            // A withdrawal should hold before the page says so. If this fails, a job tries again.
            let _ = home.publish(Some(&person.id), self.now, &mut *self.rng());
        }
        Ok(done)
    }

    /// The sealed request, or blank.
    pub(super) fn request(&self) -> &str {
        if self.asked.is_some() { self.get("request") } else { "" }
    }

    /// What keeps the visitor's way to their service in a link.
    pub(super) fn query(&self) -> String {
        if self.asked.is_some() { format!("?request={}", self.request()) } else { String::new() }
    }

    pub(super) fn go_to(&self, page: &str) -> Reply {
        Reply::redirect(&format!("/id{page}{}", self.query()))
    }

    /// What `attempt` gives for a form that was sent. Before that, or if it is refused, what `show`
    /// gives for any reason why.
    pub(super) fn form(
        &self,
        attempt: impl FnOnce() -> Answer,
        show: impl FnOnce(Option<Reason>) -> Answer,
    ) -> Answer {
        match self.is_post().then(attempt) {
            None => show(None),
            Some(Err(Error::Refused(reason))) => show(Some(reason)),
            Some(other) => other,
        }
    }

    /// Fails unless the field `password` is that of `person`, who may not exist.
    pub(super) fn check_password(
        &self,
        email: &str,
        person: Option<&Individual>,
    ) -> Result<(), Error> {
        let (guesses, hash) = (&self.server.guesses, person.and_then(Individual::password));
        let check =
            || guesses.is_password(hash.as_ref(), self.fields.exact.get("password")).then_some(());
        let outcome = guesses.attempt(email, self.incoming.address, self.at, check);
        Ok(outcome.map_err(|_| THROTTLED)?.ok_or(WRONG_PASSWORD)?)
    }
}
