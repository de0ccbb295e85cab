//! Tickets: what one request leaves in the runtime store for a later one, at any gateway.

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use sitepass_persistence::Error;

use super::guarded::GuardedStore;
use crate::session::CookieId;
use crate::time::HOUR;

/// A value that is stored as JSON under a random id.
pub(crate) trait Ticket: Serialize + DeserializeOwned {
    /// Keeps one kind of ticket from being taken as another.
    const PURPOSE: &str;
    /// In seconds.
    const LIFE: i64;
}

/// Whose use of something that serves once this is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    First,
    /// The session that used it is back.
    Repeated,
    ByAnother,
}

/// The key under which `parts` are stored, so that the store holds none of them.
pub(crate) fn hash_of(parts: &[&str]) -> String {
    hex::encode(Sha256::digest(parts.join("\0")))
}

impl GuardedStore {
    pub(crate) fn put_ticket<T: Ticket>(
        &self,
        id: &str,
        ticket: &T,
        now: i64,
    ) -> Result<(), Error> {
        let (key, contents) = (hash_of(&[T::PURPOSE, id]), serde_json::json!(ticket).to_string());
        self.run(|store| store.add_ticket(&key, &contents, now + T::LIFE)).map(drop)
    }

    /// Removes a ticket and gives it, to only one caller.
    pub(crate) fn take_ticket<T: Ticket>(&self, id: &str, now: i64) -> Result<Option<T>, Error> {
        let contents = self.run(|store| store.take_ticket(&hash_of(&[T::PURPOSE, id]), now))?;
        Ok(contents.and_then(|text| serde_json::from_str(&text).ok()))
    }

    /// Reads a ticket, and leaves it.
    pub(crate) fn ticket<T: Ticket>(&self, id: &str, now: i64) -> Result<Option<T>, Error> {
        let contents = self.run(|store| store.ticket(&hash_of(&[T::PURPOSE, id]), now))?;
        Ok(contents.and_then(|text| serde_json::from_str(&text).ok()))
    }

    /// Notes that `session` uses what `id` names, unless another has.
    pub(crate) fn use_once(
        &self,
        id: &[&str],
        session: CookieId,
        expires: i64,
        now: i64,
    ) -> Result<Use, Error> {
        let (key, user) = (hash_of(id), hash_of(&[&hex::encode(session)]));
        if self.run(|store| store.add_ticket(&key, &user, expires + HOUR))? {
            return Ok(Use::First);
        }
        let first = self.run(|store| store.ticket(&key, now))?;
        Ok(if first == Some(user) { Use::Repeated } else { Use::ByAnother })
    }

    /// Notes the use of an issuer's message, and tells whether no gateway had seen it before.
    pub(crate) fn is_first_use(&self, issuer: &str, id: &str, expires: i64) -> Result<bool, Error> {
        // Another gateway's clock may be behind the one that erases it.
        self.run(|store| store.add_ticket(&hash_of(&["seen", issuer, id]), "", expires + HOUR))
    }
}
