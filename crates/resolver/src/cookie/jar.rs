//! Reads the `Cookie` headers of one request.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{
    BROWSER_COOKIE, Browser, Contents, CookieId, CookieKind, DAY, FRAME_COOKIE, HOUR, KeyRing,
    LONGEST_LIFE,
};

/// The most cookies of ours that are checked in one request.
const COOKIE_LIMIT: usize = 16;

/// The gateway's settings of these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lifetimes {
    pub session_hours: u16,
    pub roaming_days: u16,
}

impl Lifetimes {
    /// How many seconds a cookie is good for after it is issued.
    pub fn of(self, kind: CookieKind) -> i64 {
        match kind {
            CookieKind::Session => i64::from(self.session_hours) * HOUR,
            CookieKind::Roaming => i64::from(self.roaming_days) * DAY,
            CookieKind::Workstation | CookieKind::Known | CookieKind::Bought => LONGEST_LIFE,
        }
    }
}

/// The cookies of a request that are still good, by [`CookieKind`].
#[derive(Debug, Clone)]
pub struct Jar {
    pub cookies: [Option<Contents>; CookieKind::ALL.len()],
    /// Whether each should be issued again.
    pub is_due: [bool; CookieKind::ALL.len()],
    pub browser: Browser,
    /// Whether a session's cookie came, even one that has ended.
    pub has_session_cookie: bool,
    /// The id in that cookie, if it is genuine.
    pub sent_session: Option<CookieId>,
    /// Whether the session is kept in the cookie for frames.
    pub is_partitioned: bool,
}

/// All that settles whether a cookie is good at the second `now`.
pub struct Opener<'a> {
    pub keys: &'a KeyRing,
    pub lifetimes: Lifetimes,
    /// Whether a session has been signed out of.
    pub has_ended: &'a dyn Fn(&CookieId) -> bool,
    pub now: i64,
}

impl Opener<'_> {
    /// What the `lines` of the `Cookie` header hold.
    pub fn open<'a>(&self, lines: impl Iterator<Item = &'a [u8]>) -> Jar {
        let mut jar = Jar {
            cookies: Default::default(),
            is_due: Default::default(),
            browser: Browser::Unknown,
            has_session_cookie: false,
            sent_session: None,
            is_partitioned: false,
        };
        let ours = lines.flat_map(|line| line.split(|&byte| byte == b';')).filter_map(|pair| {
            let (name, value) = str::from_utf8(pair).ok()?.trim().split_once('=')?;
            let kind = CookieKind::ALL.into_iter().find(|kind| kind.name() == name);
            (kind.is_some() || [BROWSER_COOKIE, FRAME_COOKIE].contains(&name))
                .then_some((name, kind, value))
        });
        let mut of_frame = None;
        for (name, kind, value) in ours.take(COOKIE_LIMIT) {
            if name == FRAME_COOKIE {
                of_frame = Some(value);
                continue;
            }
            let Some(kind) = kind else {
                jar.browser = Browser::of_cookie(value, self.now);
                continue;
            };
            jar.has_session_cookie |= kind == CookieKind::Session;
            // One for the host and one for its domain may both come. The later one counts.
            let found = self.open_cookie(&mut jar, kind, value);
            let is_later =
                |new: &Contents| jar.cookie(kind).is_none_or(|old| old.issued < new.issued);
            if let Some((contents, is_due)) = found.filter(|(contents, _)| is_later(contents)) {
                (jar.cookies[kind as usize], jar.is_due[kind as usize]) = (Some(contents), is_due);
            }
        }
        if let Some(value) = of_frame {
            self.take_frame_session(&mut jar, value);
        }
        jar
    }

    /// Takes the session in the cookie for frames, unless the usual cookie has a better one.
    fn take_frame_session(&self, jar: &mut Jar, value: &str) {
        let kind = CookieKind::Session;
        let (contents, is_due) = self.open_cookie(jar, kind, value).unzip();
        jar.has_session_cookie = true;
        if contents.as_ref().map(Contents::rank) >= jar.cookie(kind).map(Contents::rank) {
            jar.cookies[kind as usize] = contents;
            jar.is_due[kind as usize] = is_due.unwrap_or_default();
            jar.is_partitioned = true;
        }
    }

    /// The contents of a cookie that is still good, and whether it should be issued again.
    fn open_cookie(
        &self,
        jar: &mut Jar,
        kind: CookieKind,
        value: &str,
    ) -> Option<(Contents, bool)> {
        let now = self.now;
        let (mut contents, has_old_key) = self.keys.open::<Contents>(kind.name(), value, now)?;
        if kind == CookieKind::Session {
            jar.sent_session = Some(contents.id);
        }
        let (age, life) = (now.saturating_sub(contents.issued), self.lifetimes.of(kind));
        if age >= life || (kind == CookieKind::Session && (self.has_ended)(&contents.id)) {
            return None;
        }
        let is_lasting = kind == CookieKind::Workstation;
        contents.passes.retain(|(_, until)| is_lasting || now < *until);
        // A session's id outlives its passes, so that a reader keeps their seat.
        let is_due = (is_lasting && age >= DAY) || (kind == CookieKind::Session && age >= life / 2);
        Some((contents, has_old_key || is_due))
    }
}

impl Jar {
    pub fn cookie(&self, kind: CookieKind) -> Option<&Contents> {
        self.cookies[kind as usize].as_ref()
    }
}

impl fmt::Debug for Opener<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opener").field("now", &self.now).finish_non_exhaustive()
    }
}
