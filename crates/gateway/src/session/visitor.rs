//! What one request shows of its visitor, and the changes to their cookies.

use std::fmt;
use std::net::IpAddr;
use std::time::SystemTime;

use sitepass_domain::PauseScope;
use sitepass_resolver::cookie::{Browser, Contents, CookieId, CookieKind};
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Snapshot, Visit};

use crate::requested::{Framing, Purpose};
use crate::time::seconds;
use crate::wanted::Wanted;

/// A stop to someone's downloads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pause {
    pub(crate) scope: PauseScope,
    pub(crate) seconds_left: u64,
}

/// A visitor, during one request.
#[derive(Clone)]
pub struct Visitor {
    /// Their address, as far as the trusted proxies vouch for it.
    pub address: Option<IpAddr>,
    /// The page that they came from.
    pub referrer: Option<String>,
    /// That page instead, if they signed out from it and their browser may only be going back.
    pub(crate) held_referrer: Option<String>,
    pub(crate) purpose: Purpose,
    pub(crate) framing: Framing,
    /// Whether their session is kept in the cookie for frames.
    pub(super) is_partitioned: bool,
    pub(crate) at: SystemTime,
    /// The same, in seconds since the Unix epoch.
    pub(crate) now: i64,
    /// Whether their browser sent a session cookie, even one that has ended.
    pub(crate) keeps_cookies: bool,
    /// The id in that cookie, if it is one of ours.
    pub(crate) sent_session: Option<CookieId>,
    /// Whether their session, if they have one, began with this request.
    pub(crate) is_newcomer: bool,
    /// Whether this request gave them a seat that they did not have.
    pub(crate) is_newly_seated: bool,
    pub(crate) browser: Browser,
    /// Whether the gateway sees their request itself, and so can give them the cookie for that.
    pub(crate) is_direct: bool,
    /// The content that they ask for.
    pub(crate) wanted: Wanted,
    /// The pause that this request met.
    pub(crate) pause: Option<Pause>,
    pub(super) cookies: [Option<Contents>; CookieKind::ALL.len()],
    pub(super) is_changed: [bool; CookieKind::ALL.len()],
    /// Those of all their cookies.
    passes: Vec<Pass>,
}

impl Visitor {
    /// One who has shown nothing.
    pub(super) fn unknown(at: SystemTime) -> Self {
        Self {
            address: None,
            referrer: None,
            held_referrer: None,
            purpose: Purpose::Page,
            framing: Framing::None,
            is_partitioned: false,
            at,
            now: seconds(at),
            keeps_cookies: false,
            sent_session: None,
            is_newcomer: true,
            is_newly_seated: false,
            browser: Browser::Unknown,
            is_direct: false,
            wanted: Wanted::default(),
            pause: None,
            cookies: Default::default(),
            is_changed: Default::default(),
            passes: Vec::new(),
        }
    }

    /// All that they show, for the resolver.
    pub fn visit(&self) -> Visit<'_> {
        let visit = self.wanted.name_in(self.visit_with(&self.passes));
        self.referrer.as_deref().map_or(visit, |url| visit.with_referrer(url))
    }

    /// Settles what they want of `product`, by the passes that they now have.
    pub(crate) fn settle_wanted(&mut self, snapshot: &Snapshot, product: &str) {
        if !self.wanted.is_empty() {
            let wanted = std::mem::take(&mut self.wanted);
            self.wanted = wanted.settled(snapshot, product, &self.visit());
        }
    }

    /// Notes that they ask for `url`, and gives the code of its product: a blank if it must be denied.
    pub fn ask_for<'a>(&mut self, snapshot: &'a Snapshot, url: &str) -> &'a str {
        let product = snapshot.product_at(url).unwrap_or_default();
        self.want(snapshot, product, || Wanted::at(snapshot, product, [url]))
    }

    /// Notes what they ask of `product`, if that matters. It gives the product's code, or a blank, which no
    /// product has, if `wanted` cannot tell.
    pub(crate) fn want<'a>(
        &mut self,
        snapshot: &Snapshot,
        product: &'a str,
        wanted: impl FnOnce() -> Option<Wanted>,
    ) -> &'a str {
        if snapshot.minds_content(product) {
            let Some(wanted) = wanted() else { return "" };
            self.wanted = wanted;
        }
        product
    }

    /// A visit from their address that shows only `passes`.
    pub(crate) fn visit_with<'a>(&self, passes: &'a [Pass]) -> Visit<'a> {
        let visit =
            self.address.map_or(Visit::without_address(self.at), |from| Visit::new(from, self.at));
        visit.with_passes(passes)
    }

    /// Notes whose frame they are in. A session that begins in another site's is kept for that site's frames.
    pub(crate) fn note_framing(&mut self, framing: Framing) {
        self.framing = match framing {
            Framing::SameOrigin if self.is_partitioned => Framing::CrossSite,
            Framing::None | Framing::SameOrigin | Framing::SameSite | Framing::CrossSite => framing,
        };
        self.is_partitioned |= self.is_newcomer && framing == Framing::CrossSite;
    }

    /// Whether they are known to be in a frame in which our forms are not shown.
    pub(crate) fn is_in_foreign_frame(&self) -> bool {
        matches!(self.framing, Framing::SameSite | Framing::CrossSite)
    }

    /// Their session, while it holds a sign-in at a provider.
    pub(crate) fn federated_session(&self) -> Option<&Contents> {
        self.cookie(CookieKind::Session).filter(|it| it.is_federated())
    }

    /// Their pseudonym, if their provider gave a lasting id.
    pub(crate) fn user(&self) -> Option<String> {
        self.federated_session()?.user.map(hex::encode)
    }

    /// Whether signing out would take any pass from them.
    pub(crate) fn can_sign_out(&self) -> bool {
        let mut ended = CookieKind::ALL.into_iter().filter(|kind| kind.ends_at_sign_out());
        ended.any(|kind| self.cookie(kind).is_some_and(|it| !it.passes.is_empty()))
    }

    pub(crate) fn passes(&self) -> &[Pass] {
        &self.passes
    }

    pub(crate) fn cookie(&self, kind: CookieKind) -> Option<&Contents> {
        self.cookies[kind as usize].as_ref()
    }

    pub(crate) fn remove_cookie(&mut self, kind: CookieKind) {
        (self.cookies[kind as usize], self.is_changed[kind as usize]) = (None, true);
        self.gather_passes();
    }

    pub(super) fn gather_passes(&mut self) {
        let held = self.cookies.iter().flatten().flat_map(|contents| &contents.passes);
        self.passes = held.map(|(pass, _)| *pass).collect();
    }

    /// The network whose failed sign-ins are limited together.
    pub(crate) fn network(&self) -> Option<IpAddr> {
        self.address.map(sitepass_web::network_of)
    }
}

impl fmt::Debug for Visitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Visitor").field("address", &self.address).finish_non_exhaustive()
    }
}
