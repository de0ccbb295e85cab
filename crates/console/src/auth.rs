//! Who is calling, and what they may do.

pub mod accounts;
pub(crate) mod sign_in;
pub(crate) mod two_step;

use std::net::IpAddr;
use std::time::Duration;

use actix_web::http::StatusCode;
use chrono::TimeDelta;
use sitepass_domain::{Scope, StaffMember};
use sitepass_persistence::{Author, Credential, Error};
pub(crate) use sitepass_web::hash_of;
use sitepass_web::{Guesses, Throttle};

use crate::Console;
use crate::http::Problem;
use crate::route::Access;

/// A session ends when it has been idle for this long.
const IDLE: TimeDelta = TimeDelta::hours(2);
/// A credential's use is written down no more often than this.
const TOUCH: TimeDelta = TimeDelta::minutes(5);

/// What a credential is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Session,
    Invitation,
    Token,
}

impl Purpose {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Session => "session",
            Self::Invitation => "invitation",
            Self::Token => "token",
        }
    }
}

/// A member of staff, by one of their credentials.
pub(crate) struct Caller {
    pub(crate) member: StaffMember,
    pub(crate) credential: Credential,
}

impl Caller {
    /// A token has no more than its owner's role has now.
    pub(crate) fn may(&self, scope: Scope) -> bool {
        let is_granted = !self.is_token()
            || self.credential.scopes.split('|').any(|word| word == scope.as_str());
        is_granted && self.member.role.scopes().contains(&scope)
    }

    pub(crate) fn check(&self, access: Access) -> Result<(), Problem> {
        let detail = match access {
            Access::Scope(scope) if !self.may(scope) && self.is_token() => {
                format!("this needs a token with the scope {scope}")
            }
            Access::Scope(scope) if !self.may(scope) => {
                format!("your role, {}, does not allow this", self.member.role)
            }
            _ => return Ok(()),
        };
        Err(Problem::new(StatusCode::FORBIDDEN, detail))
    }

    pub(crate) fn name_in_audit(&self) -> String {
        let name = &self.member.name;
        if self.is_token() {
            format!("{name} (token {})", self.credential.label)
        } else {
            name.to_string()
        }
    }

    fn is_token(&self) -> bool {
        self.credential.purpose == Purpose::Token.as_str()
    }
}

pub(crate) struct Limits {
    guesses: Guesses,
    requests: Throttle,
}

impl Limits {
    pub(crate) fn new() -> Self {
        Self {
            guesses: Guesses::default(),
            requests: Throttle::new(30_000, Duration::from_mins(1)),
        }
    }
}

impl Console {
    /// Whom `secret` stands for, if it is in force for `purpose`.
    pub(crate) fn identify(
        &self,
        secret: &str,
        purpose: Purpose,
    ) -> Result<Option<Caller>, Problem> {
        let (at, hash) = (self.now(), hash_of(secret));
        let now = at.naive_utc();
        let found = self.setup.registry.read(|reading| {
            let credential = reading.credential(&hash)?.filter(|found| {
                let is_idle = purpose == Purpose::Session && now - found.used_at > IDLE;
                found.purpose == purpose.as_str() && now < found.expires_at && !is_idle
            });
            let Some(credential) = credential else { return Ok(None) };
            let member =
                reading.staff_member(&credential.staff_name)?.filter(|member| !member.disabled);
            Ok::<_, Error>(member.map(|member| Caller { member, credential }))
        })?;
        let Some(caller) = found else { return Ok(None) };
        self.limits.requests.admit(&hash, at.into()).map_err(Problem::too_many)?;
        if now - caller.credential.used_at > TOUCH {
            let author = Author { name: caller.name_in_audit(), action: "use".into(), at };
            // A page must not wait for a long import. The next request tries again.
            let _ = self
                .setup
                .registry
                .write_if_free(&author, |writing| writing.touch_credential(&hash, now));
        }
        Ok(Some(caller))
    }

    /// Runs a check of `name`'s password or code, unless too many have failed lately.
    pub(crate) fn guess<T>(
        &self,
        name: &str,
        address: Option<IpAddr>,
        check: impl FnOnce() -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        self.limits
            .guesses
            .attempt(name, address, self.now().into(), check)
            .map_err(Problem::too_many)
    }

    pub(crate) fn is_password(&self, member: Option<&StaffMember>, password: &str) -> bool {
        self.limits
            .guesses
            .is_password(member.and_then(|member| member.password.as_ref()), password)
    }

    /// A value that only this console can derive from `text`, different for each `purpose`.
    pub(crate) fn derive(&self, purpose: &str, text: &str) -> [u8; 32] {
        sitepass_web::derive(&self.setup.key, purpose, text)
    }
}
