//! Reads visitors' cookies, changes them and writes them.

use std::sync::Arc;
use std::time::SystemTime;

use arc_swap::ArcSwap;
use rand_core::CryptoRng;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::cookie::{
    BROWSER_COOKIE, Browser, Contents, CookieId, CookieKind, FRAME_COOKIE, Jar, KeyRing,
    LONGEST_LIFE, Lifetimes, Offer, Opener, SITE_COOKIE,
};
use sitepass_resolver::pass::{Mark, Pass};
use sitepass_wording::{LANGUAGE_COOKIE, LANGUAGE_COOKIE_DAYS};

use super::keys::{read_keys, read_keys_again};
use super::set_cookie::{Reach, SetCookie};
use super::sign_outs::SignOuts;
use super::visitor::Visitor;
use crate::requested::Framing;
use crate::store::GuardedStore;
use crate::time::DAY;

/// The keys and settings of a gateway's cookies, and the sessions that have ended.
pub(crate) struct Sessions {
    keys: ArcSwap<KeyRing>,
    pub(crate) sign_outs: SignOuts,
    pub(crate) lifetimes: Lifetimes,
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
            keys: ArcSwap::from_pointee(read_keys(installation, &mut *rng())?),
            sign_outs: SignOuts::default(),
            lifetimes: Lifetimes {
                session_hours: settings.session_hours,
                roaming_days: settings.roaming_days,
            },
            cookie_domain: settings.cookie_domain.clone(),
            has_browser_cookie: settings.browser_cookie,
            rng,
        })
    }

    /// Reads the file of keys again. On an error, those in use stay.
    pub(crate) fn reload_keys(&self, installation: &Installation) -> Result<(), Error> {
        read_keys_again(installation).map(|keys| self.keys.store(Arc::new(keys)))
    }

    pub(crate) fn key_ids(&self) -> Vec<String> {
        self.keys.load().ids()
    }

    /// A visitor of whom only their `Cookie` headers are known.
    pub(crate) fn visitor<'a>(
        &self,
        lines: impl Iterator<Item = &'a [u8]>,
        at: SystemTime,
    ) -> Visitor {
        let mut visitor = Visitor::unknown(at);
        let opener = Opener {
            keys: &self.keys.load(),
            lifetimes: self.lifetimes,
            has_ended: &|session| self.sign_outs.include(session),
            now: visitor.now,
        };
        let Jar { cookies, is_due, browser, has_session_cookie, sent_session, is_partitioned } =
            opener.open(lines);
        (visitor.cookies, visitor.is_changed, visitor.sent_session) =
            (cookies, is_due, sent_session);
        (visitor.keeps_cookies, visitor.is_partitioned) = (has_session_cookie, is_partitioned);
        if self.has_browser_cookie {
            visitor.browser = browser;
        }
        visitor.sent_session =
            visitor.cookie(CookieKind::Session).map(|it| it.id).or(visitor.sent_session);
        visitor.is_newcomer = visitor.cookie(CookieKind::Session).is_none();
        self.take_carried_offer(&mut visitor);
        visitor.gather_passes();
        visitor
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
            let (name, value, reach) = (BROWSER_COOKIE, &browser.new_value()?, Reach::Products);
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
        self.lifetimes.of(kind)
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
