//! Checks secrets, passwords and form tokens, within limits on how often.

use std::net::IpAddr;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use sitepass_domain::StaffMember;
use sitepass_persistence::{Author, Error, Registry};
use sitepass_web::{Guesses, Throttle, hash_of};

use super::caller::{Caller, Purpose};
use crate::problem::Problem;

/// Holds a session's secret or, before signing in, a random value that only binds the form to the browser.
pub(crate) const SESSION_COOKIE: &str = "sitepass_staff";
/// A session ends when it has been idle for this long.
const IDLE_TIMEOUT: TimeDelta = TimeDelta::hours(2);
/// A credential's use is written down no more often than this.
const TOUCH_INTERVAL: TimeDelta = TimeDelta::minutes(5);

pub(crate) struct Authenticator {
    registry: Registry,
    key: [u8; 32],
    pub(crate) guesses: Guesses,
    /// Requests, for each credential.
    requests: Throttle,
}

impl Authenticator {
    pub(crate) fn new(registry: Registry, key: [u8; 32]) -> Self {
        let requests = Throttle::new(30_000, Duration::from_mins(1));
        Self { registry, key, guesses: Guesses::default(), requests }
    }

    /// Whom `secret` stands for, if it is in force for `purpose`.
    pub(crate) fn identify(
        &self,
        secret: &str,
        purpose: Purpose,
        at: DateTime<Utc>,
    ) -> Result<Option<Caller>, Problem> {
        let (now, hash) = (at.naive_utc(), hash_of(secret));
        let found = self.registry.read(|reading| {
            let credential = reading.credential(&hash)?.filter(|found| {
                let is_idle = purpose == Purpose::Session && now - found.used_at > IDLE_TIMEOUT;
                found.purpose == purpose.as_str() && now < found.expires_at && !is_idle
            });
            let Some(credential) = credential else { return Ok(None) };
            let member =
                reading.staff_member(&credential.staff_name)?.filter(|member| !member.disabled);
            Ok::<_, Error>(member.map(|member| Caller { member, credential }))
        })?;
        let Some(caller) = found else { return Ok(None) };
        self.requests.admit(&hash, at.into()).map_err(Problem::too_many)?;
        if now - caller.credential.used_at > TOUCH_INTERVAL {
            let author = Author { name: caller.name_in_audit(), action: "use".into(), at };
            // A page must not wait for a long import. The next request tries again.
            let _ = self
                .registry
                .write_if_free(&author, |writing| writing.touch_credential(&hash, now));
        }
        Ok(Some(caller))
    }

    /// Runs a check of `name`'s password or code, unless too many have failed lately.
    pub(crate) fn rate_limited<T>(
        &self,
        name: &str,
        address: Option<IpAddr>,
        now: DateTime<Utc>,
        check: impl FnOnce() -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        self.guesses.attempt(name, address, now.into(), check).map_err(Problem::too_many)
    }

    pub(crate) fn is_password(&self, member: Option<&StaffMember>, password: &str) -> bool {
        self.guesses.is_password(member.and_then(|member| member.password.as_ref()), password)
    }

    /// What the forms of the browser with this session cookie must send.
    pub(crate) fn form_token(&self, cookie: &str) -> String {
        hex::encode(self.derive("form", cookie))
    }

    /// A value that only this console can derive from `text`, different for each `purpose`.
    pub(crate) fn derive(&self, purpose: &str, text: &str) -> [u8; 32] {
        sitepass_web::derive(&self.key, purpose, text)
    }
}
