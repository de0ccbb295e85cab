//! What an event keeps of its visitor.

use std::net::IpAddr;
use std::time::SystemTime;

use sitepass_stats::Event;

use crate::session::{Browser, BrowserId, CookieKind, Visitor};

/// When and from where a visitor came, and in which session.
#[derive(Clone, Copy)]
pub(crate) struct Trace {
    pub(super) at: SystemTime,
    pub(super) address: Option<IpAddr>,
    session: Option<Session>,
}

/// What tells a visitor from the others at their address.
#[derive(Clone, Copy)]
enum Session {
    /// Their browser sent it.
    Held(BrowserId),
    /// It is that of a signed session, which begins with this request.
    New(BrowserId),
    /// It is theirs only if it comes back.
    Offered(BrowserId),
}

impl Trace {
    pub(crate) fn of(visitor: &Visitor) -> Self {
        let session = match visitor.browser {
            Browser::Known(id) => Some(Session::Held(id)),
            Browser::Returned(offer) => Some(Session::Held(offer.id)),
            Browser::Offered(offer) => Some(Session::Offered(offer.id)),
            Browser::Unknown | Browser::Left => visitor
                .cookie(CookieKind::Session)
                .and_then(|it| it.id.first_chunk().copied())
                .map(if visitor.is_newcomer { Session::New } else { Session::Held }),
        };
        Self { at: visitor.at, address: visitor.address, session }
    }

    /// Gives `event` the session, unless it names one.
    pub(crate) fn add_session(self, event: &mut Event) {
        match self.session.filter(|_| event.session.is_empty()) {
            Some(Session::Held(id)) => {
                (event.session, event.session_is_new) = (hex::encode(id), false)
            }
            Some(Session::New(id)) => {
                (event.session, event.session_is_new) = (hex::encode(id), true)
            }
            Some(Session::Offered(id)) => event.offered_session = hex::encode(id),
            None => {}
        }
    }
}
