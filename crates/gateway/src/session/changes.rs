//! What one answer did to a browser's cookies, so that it can be done again for a repeat of its request.

use serde::{Deserialize, Serialize};
use sitepass_resolver::cookie::{
    BROWSER_COOKIE, Browser, Contents, CookieId, CookieKind, FRAME_COOKIE,
};

use super::visitor::Visitor;

/// The changes of one answer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Changes {
    cookies: Vec<Change>,
    /// The session that the answer left the browser with.
    session: Option<CookieId>,
    /// The one that the browser sent, if that was another.
    replaced_session: Option<CookieId>,
    /// Whether it removed the cookie that tells the browser apart.
    has_left: bool,
}

#[derive(Serialize, Deserialize)]
struct Change {
    name: String,
    before: Option<Contents>,
    after: Option<Contents>,
}

/// Whether two cookies hold the same, whenever each was issued.
fn is_same(one: Option<&Contents>, other: Option<&Contents>) -> bool {
    let held = |it: &Contents| (it.id, it.passes.clone(), it.known_for.clone(), it.user);
    one.map(held) == other.map(held)
}

/// Whether a `Set-Cookie` header is one that follows from a [`Visitor`].
pub(crate) fn is_session_cookie(line: &[u8]) -> bool {
    let name = line.split(|&byte| byte == b'=').next().unwrap_or_default();
    let mut names =
        CookieKind::ALL.into_iter().map(CookieKind::name).chain([BROWSER_COOKIE, FRAME_COOKIE]);
    names.any(|own| own.as_bytes() == name)
}

impl Changes {
    pub(crate) fn between(before: &Visitor, after: &Visitor) -> Self {
        let kinds = CookieKind::ALL.into_iter();
        let changed = kinds.filter(|&kind| !is_same(before.cookie(kind), after.cookie(kind)));
        let cookies = changed.map(|kind| Change {
            name: kind.name().into(),
            before: before.cookie(kind).cloned(),
            after: after.cookie(kind).cloned(),
        });
        let session = after.cookie(CookieKind::Session).map(|it| it.id);
        Self {
            cookies: cookies.collect(),
            session,
            replaced_session: before.sent_session.filter(|&sent| Some(sent) != session),
            has_left: after.browser == Browser::Left,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.cookies.is_empty()
    }

    fn is_sign_out(&self) -> bool {
        let mut given = self.cookies.iter().filter_map(|it| it.after.as_ref());
        self.replaced_session.is_some() && given.all(|it| it.passes.is_empty())
    }

    /// Whether the session has had the pass that the answer gave, and lost it, as when another reader arrives.
    fn is_undone_for(&self, visitor: &Visitor) -> bool {
        let own = visitor.cookie(CookieKind::Session);
        let change = self.cookies.iter().find(|it| it.name == CookieKind::Session.name());
        let had = change.filter(|it| !is_same(own, it.before.as_ref()));
        let given = had.and_then(|it| it.after.as_ref()?.passes.first());
        given.is_some_and(|(pass, _)| visitor.passes().iter().all(|held| held.mark != pass.mark))
    }

    /// Makes the changes that `visitor` has missed, and tells whether the answer is theirs. It is not if they are
    /// another browser, or have signed out since, or in again. A cookie that has changed in some other way stays as it is.
    pub(crate) fn repeat_for(self, visitor: &mut Visitor) -> bool {
        let has_session =
            visitor.cookie(CookieKind::Session).is_some_and(|it| Some(it.id) == self.session);
        let has_replaced_one =
            self.replaced_session.is_some() && visitor.sent_session == self.replaced_session;
        let is_back_in = has_session && self.is_sign_out() && visitor.can_sign_out();
        if is_back_in
            || (has_session && self.is_undone_for(visitor))
            || !(has_session || has_replaced_one)
        {
            return false;
        }
        for Change { name, before, after } in self.cookies {
            let Some(kind) = CookieKind::ALL.into_iter().find(|it| it.name() == name) else {
                continue;
            };
            let is_replaced = has_replaced_one && kind == CookieKind::Session;
            if is_replaced || is_same(visitor.cookie(kind), before.as_ref()) {
                (visitor.cookies[kind as usize], visitor.is_changed[kind as usize]) = (after, true);
            }
        }
        if self.has_left && has_replaced_one {
            visitor.browser = Browser::Left;
        }
        visitor.gather_passes();
        true
    }
}
