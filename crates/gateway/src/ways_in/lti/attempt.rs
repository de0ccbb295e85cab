//! A launch that is under way. Anyone can start one, so nothing is stored for it: the browser has a secret in a
//! cookie, and the platform carries the rest, signed, as `state`.

use actix_web::http::header::COOKIE;
use serde::{Deserialize, Serialize};
use sitepass_domain::LtiPlatform;

use crate::handler::Call;
use crate::requested::{self, Framing};
use crate::session::{Reach, SetCookie};
use crate::store::hash_of;
use crate::time::MINUTE;

/// The seconds from a login to its arrival.
pub(super) const LIFE: i64 = 10 * MINUTE;
const PURPOSE: &str = "lti state";
/// Each launch has a cookie of its own, as one page of a course may hold several frames.
const COOKIE_START: &str = "sitepass_launch_";

/// What `state` holds.
#[derive(Serialize, Deserialize)]
pub(super) struct Attempt {
    pub(super) platform: LtiPlatform,
    pub(super) nonce: Nonce,
    pub(super) began: i64,
}

impl Attempt {
    pub(super) fn to_state(&self, call: &Call) -> String {
        call.gateway.sessions.sign(PURPOSE, self, self.began).unwrap_or_default()
    }

    /// That of the field `state`, if we made it, and lately.
    pub(super) fn of_state(call: &Call) -> Option<Self> {
        let now = call.visitor.now;
        let attempt: Self = call.gateway.sessions.verify(PURPOSE, call.form.get("state"), now)?;
        (now - attempt.began < LIFE).then_some(attempt)
    }
}

/// The hash of the browser's secret. It is no secret itself.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Nonce(pub(super) String);

impl Nonce {
    /// A new one, with the `Set-Cookie` header that gives the browser its secret.
    pub(super) fn new(call: &Call) -> (Self, String) {
        let secret = call.gateway.new_id();
        let nonce = Self::of(&secret);
        let cookie = nonce.cookie(call, &secret);
        (nonce, cookie)
    }

    fn of(secret: &str) -> Self {
        Self(hash_of(&["lti nonce", secret]))
    }

    /// Whether this browser has its secret.
    pub(super) fn is_held(&self, call: &Call) -> bool {
        let lines = call.request.headers().get_all(COOKIE).map(requested::text_of);
        let is_in = |line: &str| {
            let mut ours = line.split(';').filter_map(|it| it.trim().strip_prefix(COOKIE_START));
            ours.any(|pair| pair.split_once('=').is_some_and(|(_, it)| Self::of(it).0 == self.0))
        };
        lines.into_iter().any(|line| is_in(&line))
    }

    /// The `Set-Cookie` header that takes its secret from the browser.
    pub(super) fn removal(&self, call: &Call) -> String {
        self.cookie(call, "")
    }

    fn cookie(&self, call: &Call, secret: &str) -> String {
        let is_framed = call.visitor.framing == Framing::CrossSite;
        let cookie = SetCookie {
            name: &format!("{COOKIE_START}{:.8}", self.0),
            value: secret,
            reach: if is_framed { Reach::Frames } else { Reach::OwnPages },
            domain: None,
            is_https: requested::is_https(&call.request),
            life: Some(LIFE),
        };
        cookie.header()
    }
}
