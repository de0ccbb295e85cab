//! Reads visitors' cookies, changes them and writes them.

use std::sync::Arc;
use std::time::SystemTime;

use arc_swap::ArcSwap;
use rand_core::CryptoRng;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::pass::{Mark, Pass};
use sitepass_wording::{LANGUAGE_COOKIE, LANGUAGE_COOKIE_DAYS};

use super::browser::{self, Browser, Offer};
use super::cookie::{Contents, CookieId, CookieKind, FRAME_COOKIE, LONGEST_LIFE, SITE_COOKIE};
use super::keys::KeyRing;
use super::set_cookie::{Reach, SetCookie};
use super::sign_outs::SignOuts;
use super::visitor::Visitor;
use crate::requested::Framing;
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
    has_browser_cookie: bool,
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
            has_browser_cookie: settings.browser_cookie,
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
            let kind = CookieKind::ALL.into_iter().find(|kind| kind.name() == name);
            (kind.is_some() || [browser::NAME, FRAME_COOKIE].contains(&name))
                .then_some((name, kind, value))
        });
        let mut of_frame = None;
        for (name, kind, value) in ours.take(COOKIE_LIMIT) {
            if name == FRAME_COOKIE {
                of_frame = Some(value);
                continue;
            }
            let Some(kind) = kind else {
                if self.has_browser_cookie {
                    visitor.browser = Browser::of_cookie(value, visitor.now);
                }
                continue;
            };
            visitor.keeps_cookies |= kind == CookieKind::Session;
            // One for the host and one for its domain may both come. The later one counts.
            let found = self.open_cookie(kind, value, &mut visitor);
            let is_later =
                |new: &Contents| visitor.cookie(kind).is_none_or(|old| old.issued < new.issued);
            if let Some((contents, is_due)) = found.filter(|(contents, _)| is_later(contents)) {
                (visitor.cookies[kind as usize], visitor.is_changed[kind as usize]) =
                    (Some(contents), is_due);
            }
        }
        if let Some(value) = of_frame {
            self.take_frame_session(&mut visitor, value);
        }
        visitor.sent_session =
            visitor.cookie(CookieKind::Session).map(|it| it.id).or(visitor.sent_session);
        visitor.is_newcomer = visitor.cookie(CookieKind::Session).is_none();
        self.take_carried_offer(&mut visitor);
        visitor.gather_passes();
        visitor
    }

    /// Takes the session in the cookie for frames, unless the usual cookie has a better one.
    fn take_frame_session(&self, visitor: &mut Visitor, value: &str) {
        let kind = CookieKind::Session;
        let (contents, is_due) = self.open_cookie(kind, value, visitor).unzip();
        visitor.keeps_cookies = true;
        if contents.as_ref().map(Contents::rank) >= visitor.cookie(kind).map(Contents::rank) {
            visitor.cookies[kind as usize] = contents;
            visitor.is_changed[kind as usize] = is_due.unwrap_or_default();
            visitor.is_partitioned = true;
        }
    }

    /// Takes an offer that came back in a signed cookie, and clears it from those that outlive the session.
    fn take_carried_offer(&self, visitor: &mut Visitor) {
        if self.has_browser_cookie && visitor.browser == Browser::Unknown {
            let offers = visitor.cookies.iter().flatten().filter_map(|it| it.offer);
            visitor.browser = Browser::of_carried(offers, visitor.now);
        }
        for kind in CookieKind::ALL.into_iter().filter(|&kind| kind != CookieKind::Session) {
            let carried = visitor.cookie(kind).and_then(|it| it.offer);
            visitor.is_changed[kind as usize] |=
                carried.is_some() && carried != visitor.browser.offer();
        }
    }

    /// Offers an id to a browser that no cookie tells apart, if `is_wanted` says so.
    pub(crate) fn offer_id(&self, visitor: &mut Visitor, is_wanted: impl FnOnce() -> bool) {
        let is_unknown = visitor.browser == Browser::Unknown && visitor.is_newcomer;
        if self.has_browser_cookie && is_unknown && is_wanted() {
            let id = (self.rng)().next_u64().to_be_bytes();
            visitor.browser = Browser::Offered(Offer { id, at: visitor.now });
        }
    }

    /// Makes again the offer in `set_cookie`, a header that the visitor was meant to get and did not.
    pub(crate) fn repeat_offer(&self, visitor: &mut Visitor, set_cookie: &[u8]) {
        if visitor.browser == Browser::Unknown {
            let offer = self.visitor([set_cookie].into_iter(), visitor.at).browser.offer();
            visitor.browser = offer.map_or(Browser::Unknown, Browser::Offered);
        }
    }

    /// The `Set-Cookie` headers for the signed cookies that have changed.
    pub(crate) fn set_cookies(
        &self,
        visitor: &Visitor,
        is_https: impl Fn() -> bool,
    ) -> impl Iterator<Item = String> {
        let changed = CookieKind::ALL.into_iter().filter(|&kind| visitor.is_changed[kind as usize]);
        changed.map(move |kind| self.set_cookie(kind, visitor, is_https()))
    }

    /// Those, and then any for the cookie that tells their browser apart.
    pub(crate) fn set_all_cookies(
        &self,
        visitor: &Visitor,
        is_https: impl Fn() -> bool + Copy,
    ) -> impl Iterator<Item = String> {
        let browser = std::iter::once(visitor.browser).filter_map(move |browser| {
            let (name, value, reach) = (browser::NAME, &browser.new_value()?, Reach::Products);
            let domain = self.cookie_domain.as_deref();
            Some(
                SetCookie { name, value, reach, domain, is_https: is_https(), life: None }.header(),
            )
        });
        self.set_cookies(visitor, is_https).chain(browser)
    }

    /// The `Set-Cookie` headers that remember a reader's choice of language. A frame may keep only the second.
    pub(crate) fn language_cookies(
        &self,
        visitor: &Visitor,
        tag: &str,
        is_https: bool,
    ) -> Vec<String> {
        let in_frames = (visitor.framing == Framing::CrossSite).then_some(Reach::Frames);
        let (domain, life) = (self.cookie_domain.as_deref(), Some(LANGUAGE_COOKIE_DAYS * DAY));
        let header = |reach| {
            SetCookie { name: LANGUAGE_COOKIE, value: tag, reach, domain, is_https, life }.header()
        };
        [Reach::Products].into_iter().chain(in_frames).map(header).collect()
    }

    /// The one that remembers their choice of site. It goes to products too, as a denial is shown there.
    pub(crate) fn site_cookie(&self, site: Mark, is_https: bool) -> String {
        let (name, value, reach) = (SITE_COOKIE, &hex::encode(site), Reach::Products);
        let (domain, life) = (self.cookie_domain.as_deref(), Some(LONGEST_LIFE));
        SetCookie { name, value, reach, domain, is_https, life }.header()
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
                offer: None,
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

    /// The contents of a cookie that is still good, and whether it should be issued again. A session's id is noted
    /// even if that has ended.
    fn open_cookie(
        &self,
        kind: CookieKind,
        value: &str,
        visitor: &mut Visitor,
    ) -> Option<(Contents, bool)> {
        let now = visitor.now;
        let (mut contents, has_old_key) =
            self.keys.load().open::<Contents>(kind.name(), value, now)?;
        if kind == CookieKind::Session {
            visitor.sent_session = Some(contents.id);
        }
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

    /// The `Set-Cookie` header that stores a visitor's cookie, or that removes it.
    fn set_cookie(&self, kind: CookieKind, visitor: &Visitor, is_https: bool) -> String {
        let reach = if kind == CookieKind::Known { Reach::OwnPages } else { Reach::Products };
        let offer = visitor.browser.offer().filter(|_| reach == Reach::Products);
        let value = visitor.cookie(kind).and_then(|contents| {
            let contents = Contents { issued: visitor.now, offer, ..contents.clone() };
            self.keys.load().sign(kind.name(), &contents, visitor.now)
        });
        let is_of_frame = kind == CookieKind::Session && visitor.is_partitioned;
        let (name, reach) =
            if is_of_frame { (FRAME_COOKIE, Reach::Frames) } else { (kind.name(), reach) };
        let cookie = SetCookie {
            name,
            value: value.as_deref().unwrap_or_default(),
            reach,
            domain: self.cookie_domain.as_deref(),
            is_https,
            life: (kind != CookieKind::Session).then(|| self.life_of(kind)),
        };
        cookie.header()
    }
}
