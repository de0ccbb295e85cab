//! What an event keeps of its visitor.

use std::net::IpAddr;
use std::time::SystemTime;

use sitepass_stats::Event;

use crate::session::{CookieKind, Visitor};

/// When and from where a visitor came, and in which session.
#[derive(Clone, Copy)]
pub(crate) struct Trace {
    pub(super) at: SystemTime,
    pub(super) address: Option<IpAddr>,
    /// A fingerprint of their session.
    session: Option<[u8; 8]>,
    is_newcomer: bool,
}

impl Trace {
    pub(crate) fn of(visitor: &Visitor) -> Self {
        let session =
            visitor.cookie(CookieKind::Session).and_then(|it| it.id.first_chunk().copied());
        Self { at: visitor.at, address: visitor.address, session, is_newcomer: visitor.is_newcomer }
    }

    /// Gives `event` the session, unless it names one.
    pub(crate) fn add_session(self, event: &mut Event) {
        if let Some(session) = self.session.filter(|_| event.session.is_empty()) {
            (event.session, event.session_is_new) = (hex::encode(session), self.is_newcomer);
        }
    }
}
