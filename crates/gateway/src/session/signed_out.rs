//! What a browser does by itself must not undo a sign-out.
//!
//! Going back sends the library's page as the referrer again, and a page's last requests may come
//! after it. So the blank session that follows a sign-out remembers what was left.

use sitepass_resolver::Current;
use sitepass_resolver::cookie::{Browser, Contents, CookieKind};
use sitepass_resolver::pass::{Mark, Pass, Way};

use super::sessions::Sessions;
use super::visitor::Visitor;
use crate::time::MINUTE;

/// Stands for the seats, among the marks of the referrers that were left.
const SEATS: Mark = [0; 12];
/// How long that holds. Any longer would shut the next reader out of a product whose pages are open,
/// and whose scripts fetch its content.
const SEATS_LEFT_FOR: i64 = MINUTE;

impl Visitor {
    fn has_left(&self, mark: &Mark) -> bool {
        self.cookie(CookieKind::Session).is_some_and(|session| session.known_for.contains(mark))
    }

    /// Counts whoever uses this browser next as another reader.
    pub(crate) fn count_apart(&mut self) {
        if self.browser != Browser::Unknown {
            self.browser = Browser::Left;
        }
    }

    /// Whether they signed out of a member's pass like this one, and have not shown that membership since.
    pub(crate) fn has_put_away(&self, pass: &Pass) -> bool {
        self.cookie(CookieKind::Bought).is_some_and(|it| it.known_for.contains(&pass.mark))
    }

    /// Sets their referrer aside, if it is one that they signed out from.
    pub(crate) fn hold_back_referrer(&mut self, snapshot: impl FnOnce() -> Current) {
        let session = self.cookie(CookieKind::Session);
        if session
            .is_some_and(|it| it.has_left_referrer(|| snapshot().passes_by_referrer(&self.visit())))
        {
            self.held_referrer = self.referrer.take();
        }
    }

    /// Whether they have just signed out, and have neither signed in nor opened a page since.
    pub(crate) fn has_left_seats(&self) -> bool {
        let is_recent = |session: &Contents| self.now - session.issued < SEATS_LEFT_FOR;
        self.has_left(&SEATS) && self.cookie(CookieKind::Session).is_some_and(is_recent)
    }
}

impl Sessions {
    /// Replaces the visitor's session with a blank one, and ends their roaming and a member's passes. The next reader counts apart.
    pub(crate) fn leave(&self, visitor: &mut Visitor) {
        let earlier = visitor.cookie(CookieKind::Session).map(|it| it.known_for.clone());
        let linked = visitor.passes().iter().filter(|pass| pass.way == Way::Referrer);
        let left: Vec<_> =
            earlier.into_iter().flatten().rev().chain(linked.map(|pass| pass.mark)).collect();
        for kind in CookieKind::ALL.into_iter().filter(|kind| kind.ends_at_sign_out()) {
            if kind == CookieKind::Bought {
                self.put_passes_away(visitor);
            } else {
                visitor.remove_cookie(kind);
            }
        }
        visitor.count_apart();
        self.change_cookie(visitor, CookieKind::Session, |session| {
            left.into_iter().chain([SEATS]).for_each(|mark| session.remember(mark));
        });
    }

    /// Drops the session's sign-ins, as someone new has come to the device, and counts them apart. The
    /// session keeps its id, so a sign-in that is under way in another tab can still end in it.
    pub(crate) fn forget_reader(&self, visitor: &mut Visitor) {
        if visitor.cookie(CookieKind::Session).is_none_or(|it| it.passes.is_empty()) {
            return;
        }
        visitor.count_apart();
        self.change_cookie(visitor, CookieKind::Session, |session| {
            (session.passes, session.user) = (Vec::new(), None);
        });
    }

    /// Keeps the cookie, by which a member can have a paid pass back, and notes that they must ask for that.
    fn put_passes_away(&self, visitor: &mut Visitor) {
        if visitor.cookie(CookieKind::Bought).is_some_and(|it| !it.passes.is_empty()) {
            self.change_cookie(visitor, CookieKind::Bought, |bought| {
                for (pass, _) in std::mem::take(&mut bought.passes) {
                    bought.remember(pass.mark);
                }
            });
        }
    }

    /// Notes that the reader is back, so that what their browser asks for may take a seat again.
    pub(crate) fn return_to_seats(&self, visitor: &mut Visitor) {
        if visitor.has_left(&SEATS) {
            self.change_cookie(visitor, CookieKind::Session, |it| {
                it.known_for.retain(|it| *it != SEATS)
            });
        }
    }

    /// Signs the visitor in by a link that they followed afresh.
    pub(crate) fn return_by_link(&self, visitor: &mut Visitor, passes: &[Pass]) {
        self.change_cookie(visitor, CookieKind::Session, |session| {
            session.known_for.retain(|mark| passes.iter().all(|pass| pass.mark != *mark));
        });
        self.return_to_seats(visitor);
        passes
            .iter()
            .rev()
            .for_each(|pass| self.give(visitor, CookieKind::Session, *pass, i64::MAX));
    }
}
