//! The cookies that a browser keeps. They hold passes, and never what those grant.

use crate::pass::{Mark, Pass};
use serde::{Deserialize, Serialize};

use super::DAY;
use super::browser::Offer;

/// Browsers keep no cookie for longer.
pub const LONGEST_LIFE: i64 = 400 * DAY;
/// Holds the mark of the site that a reader last chose. That grants nothing, so it is not signed.
pub const SITE_COOKIE: &str = "sitepass_site";
/// Has the session in place of its usual cookie, in a frame to which the browser does not send that.
pub const FRAME_COOKIE: &str = "sitepass_frame";
/// The most passes in one cookie. A new one pushes out the oldest.
const PASS_LIMIT: usize = 12;
/// The most user names and libraries that a browser is known for.
const KNOWN_LIMIT: usize = 8;

/// Which cookie. An answer to `/auth` sets only the first that has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CookieKind {
    /// Lasts until the browser closes. Its id holds the visitor's seats.
    Session,
    Workstation,
    Roaming,
    /// Tells of earlier sign-ins, so that others' guessing does not shut this browser out, and its
    /// institution is offered first.
    Known,
    /// Has a member's passes, each until its own end. Its id holds their orders, so it outlasts a sign-out.
    Bought,
}

impl CookieKind {
    pub const ALL: [Self; 5] =
        [Self::Session, Self::Workstation, Self::Roaming, Self::Known, Self::Bought];

    /// Whether its passes do. The others belong to the computer.
    pub fn ends_at_sign_out(self) -> bool {
        match self {
            Self::Session | Self::Roaming | Self::Bought => true,
            Self::Workstation | Self::Known => false,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Session => "sitepass_session",
            Self::Workstation => "sitepass_workstation",
            Self::Roaming => "sitepass_roaming",
            Self::Known => "sitepass_known",
            Self::Bought => "sitepass_passes",
        }
    }
}

/// Tells one cookie from all others, for as long as it is renewed.
pub type CookieId = [u8; 16];

/// What a cookie holds. Times are seconds since the Unix epoch.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Contents {
    pub id: CookieId,
    pub issued: i64,
    /// Each with the time at which it ends. A workstation's last for as long as it is in use.
    pub passes: Vec<(Pass, i64)>,
    /// The names that a browser has signed in with or, beside passes, what it signed out of.
    pub known_for: Vec<Mark>,
    /// The pseudonym of the reader who signed in at a provider.
    pub user: Option<CookieId>,
    /// The id that the browser was offered, until it has a cookie for that.
    #[serde(deserialize_with = "Offer::if_any")]
    pub offer: Option<Offer>,
}

impl Contents {
    /// Orders a frame's session and the usual one, where a browser sends both. Any page of ours starts a blank
    /// session, which must not displace a sign-in.
    pub fn rank(&self) -> (bool, i64) {
        (!self.passes.is_empty(), self.issued)
    }

    /// Whether this session follows a sign-out from the visit's referrer, which would earn `passes`.
    pub fn has_left_referrer(&self, passes: impl FnOnce() -> Vec<Pass>) -> bool {
        !self.known_for.is_empty()
            && passes().iter().any(|pass| self.known_for.contains(&pass.mark))
    }

    /// Whether it holds a sign-in at a provider.
    pub fn is_federated(&self) -> bool {
        self.passes.iter().any(|(pass, _)| pass.way.is_federated())
    }

    pub fn add(&mut self, pass: Pass, until: i64) {
        self.passes.retain(|(held, _)| held.mark != pass.mark);
        self.passes.insert(0, (pass, until));
        self.passes.truncate(PASS_LIMIT);
    }

    pub fn remember(&mut self, mark: Mark) {
        self.known_for.retain(|known| *known != mark);
        self.known_for.insert(0, mark);
        self.known_for.truncate(KNOWN_LIMIT);
    }
}
