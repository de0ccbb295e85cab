//! Reads visitors' cookies, changes them and writes them.

use std::sync::Arc;
use std::time::SystemTime;

use actix_web::cookie::time::Duration;
use actix_web::cookie::{Cookie, SameSite};
use arc_swap::ArcSwap;
use rand_core::CryptoRng;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::pass::Pass;

use super::cookie::{Contents, CookieId, CookieKind, LONGEST_LIFE};
use super::keys::KeyRing;
use super::sign_outs::SignOuts;
use super::visitor::Visitor;
use crate::store::GuardedStore;
use crate::time::{DAY, HOUR};

/// The most cookies of ours that are checked in one request.
const COOKIE_LIMIT: usize = 16;

/// The keys and settings of a gateway's cookies, and the sessions that have ended.
pub(crate) struct Sessions {
    keys: ArcSwap<KeyRing>,
    pub(crate) sign_outs: SignOuts,
    session_life: i64,
    roaming_life: i64,
    cookie_domain: Option<String>,
    rng: fn() -> Box<dyn CryptoRng>,
}

impl Sessions {
    pub(crate) fn open(
        installation: &Installation,
        rng: fn() -> Box<dyn CryptoRng>,
    ) -> Result<Self, Error> {
        let settings = &installation.settings.gateway;
        Ok(Self {
            keys: ArcSwap::from_pointee(KeyRing::read(installation, &mut *rng())?),
            sign_outs: SignOuts::default(),
            session_life: i64::from(settings.session_hours) * HOUR,
            roaming_life: i64::from(settings.roaming_days) * DAY,
            cookie_domain: settings.cookie_domain.clone(),
            rng,
        })
    }

    /// Reads the file of keys again. On an error, those in use stay.
    pub(crate) fn reload_keys(&self, installation: &Installation) -> Result<(), Error> {
        KeyRing::read_again(installation).map(|keys| self.keys.store(Arc::new(keys)))
    }

    /// A visitor of whom only their `Cookie` headers are known.
    pub(crate) fn visitor<'a>(
        &self,
        lines: impl Iterator<Item = &'a [u8]>,
        at: SystemTime,
    ) -> Visitor {
        let mut visitor = Visitor::unknown(at);
        let ours = lines.flat_map(|line| line.split(|&byte| byte == b';')).filter_map(|pair| {
            let (name, value) = str::from_utf8(pair).ok()?.trim().split_once('=')?;
            Some((CookieKind::ALL.into_iter().find(|kind| kind.name() == name)?, value))
        });
        for (kind, value) in ours.take(COOKIE_LIMIT) {
            visitor.keeps_cookies |= kind == CookieKind::Session;
            // One for the host and one for its domain may both come. The later one counts.
            let found = self.open_cookie(kind, value, visitor.now);
            let is_later =
                |new: &Contents| visitor.cookie(kind).is_none_or(|old| old.issued < new.issued);
            if let Some((contents, is_due)) = found.filter(|(contents, _)| is_later(contents)) {
                (visitor.cookies[kind as usize], visitor.is_changed[kind as usize]) =
                    (Some(contents), is_due);
            }
        }
        visitor.is_newcomer = visitor.cookie(CookieKind::Session).is_none();
        visitor.gather_passes();
        visitor
    }

    /// The `Set-Cookie` headers for what has changed.
    pub(crate) fn set_cookies(
        &self,
        visitor: &Visitor,
        is_https: impl Fn() -> bool,
    ) -> impl Iterator<Item = String> {
        let changed = CookieKind::ALL.into_iter().filter(|&kind| visitor.is_changed[kind as usize]);
        changed
            .map(move |kind| self.set_cookie(kind, visitor.cookie(kind), is_https(), visitor.now))
    }

    /// Changes one of a visitor's cookies, which is made if they lack it.
    pub(crate) fn change_cookie(
        &self,
        visitor: &mut Visitor,
        kind: CookieKind,
        change: impl FnOnce(&mut Contents),
    ) {
        change(visitor.cookies[kind as usize].get_or_insert_with(|| {
            let mut id = [0; 16];
            (self.rng)().fill_bytes(&mut id);
            Contents {
                id,
                issued: visitor.now,
                passes: Vec::new(),
                known_for: Vec::new(),
                user: None,
            }
        }));
        visitor.is_changed[kind as usize] = true;
        visitor.gather_passes();
    }

    /// Gives a visitor a session, unless they have one.
    pub(crate) fn start(&self, visitor: &mut Visitor) {
        if visitor.cookie(CookieKind::Session).is_none() {
            self.change_cookie(visitor, CookieKind::Session, |_| {});
        }
    }

    /// Puts `pass` in a cookie, for that cookie's life or `until` then, whichever ends first.
    pub(crate) fn give(&self, visitor: &mut Visitor, kind: CookieKind, pass: Pass, until: i64) {
        let until = until.min(visitor.now + self.life_of(kind));
        self.change_cookie(visitor, kind, |contents| contents.add(pass, until));
    }

    /// Ends a session, here at once and on other gateways within a second or so.
    pub(crate) fn end(
        &self,
        store: &GuardedStore,
        session: CookieId,
        now: i64,
    ) -> Result<(), sitepass_persistence::Error> {
        self.sign_outs.add(store, session, now, self.life_of(CookieKind::Session))
    }

    /// `contents` as text for a form, which cannot be altered or passed off for another `purpose`.
    pub(crate) fn sign(
        &self,
        purpose: &str,
        contents: &impl Serialize,
        now: i64,
    ) -> Option<String> {
        self.keys.load().sign(purpose, contents, now)
    }

    /// What was signed for `purpose`.
    pub(crate) fn verify<T: DeserializeOwned>(
        &self,
        purpose: &str,
        text: &str,
        now: i64,
    ) -> Option<T> {
        self.keys.load().open(purpose, text, now).map(|(contents, _)| contents)
    }

    /// How long a cookie is good after it is issued.
    pub(crate) fn life_of(&self, kind: CookieKind) -> i64 {
        match kind {
            CookieKind::Session => self.session_life,
            CookieKind::Roaming => self.roaming_life,
            CookieKind::Workstation | CookieKind::Known | CookieKind::Bought => LONGEST_LIFE,
        }
    }

    /// The contents of a cookie that is still good, and whether it should be issued again.
    fn open_cookie(&self, kind: CookieKind, value: &str, now: i64) -> Option<(Contents, bool)> {
        let (mut contents, has_old_key) =
            self.keys.load().open::<Contents>(kind.name(), value, now)?;
        let (age, life) = (now.saturating_sub(contents.issued), self.life_of(kind));
        if age >= life || (kind == CookieKind::Session && self.sign_outs.include(&contents.id)) {
            return None;
        }
        let is_lasting = kind == CookieKind::Workstation;
        contents.passes.retain(|(_, until)| is_lasting || now < *until);
        // A session's id outlives its passes, so that a reader keeps their seat.
        let is_due = (is_lasting && age >= DAY) || (kind == CookieKind::Session && age >= life / 2);
        Some((contents, has_old_key || is_due))
    }

    /// The `Set-Cookie` header that stores `contents`, or that removes the cookie.
    fn set_cookie(
        &self,
        kind: CookieKind,
        contents: Option<&Contents>,
        is_https: bool,
        now: i64,
    ) -> String {
        let value = contents.and_then(|contents| {
            self.keys.load().sign(kind.name(), &Contents { issued: now, ..contents.clone() }, now)
        });
        let mut cookie = Cookie::new(kind.name(), value.as_deref().unwrap_or_default());
        cookie.set_path(if kind == CookieKind::Known { "/sitepass/" } else { "/" });
        cookie.set_http_only(true);
        cookie.set_secure(is_https);
        // A library's search box may post to the product from another site. Without its cookie, the
        // reader would be given a new session in place of their own.
        let may_travel = is_https && kind != CookieKind::Known;
        cookie.set_same_site(if may_travel { SameSite::None } else { SameSite::Lax });
        if let Some(domain) = &self.cookie_domain {
            cookie.set_domain(domain);
        }
        if value.is_none() {
            cookie.make_removal();
        } else if kind != CookieKind::Session {
            cookie.set_max_age(Duration::seconds(self.life_of(kind)));
        }
        cookie.to_string()
    }
}
