//! One visit to a product: who makes it, the passes that it earns, the decision, and a seat if it needs one.

use actix_web::http::StatusCode;
use actix_web::http::header::{COOKIE, HeaderValue, LINK, REFERER, SET_COOKIE};
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Decision, Reason, Snapshot};

use super::state::Gateway;
use crate::requested::{self, Purpose};
use crate::session::{Browser, CookieKind, Visitor};
use crate::time::MINUTE;

/// How old a pass must be before it is earned again, so that few answers set a cookie.
const FRESH: i64 = 5 * MINUTE;
/// The most passes that one address or referrer earns.
const EARNED_LIMIT: usize = 6;
/// Has a browser bring its new cookie back, even from a page that asks for nothing else.
const COOKIE_CHECK: HeaderValue =
    HeaderValue::from_static("</sitepass/cookie-check>; rel=preload; as=image");

impl Gateway {
    /// The visitor who makes `request`. Any request may be the one with which their browser's cookie
    /// first comes back, so that is recorded here.
    pub fn visitor(&self, request: &HttpRequest) -> Visitor {
        let headers = request.headers();
        let cookies = headers.get_all(COOKIE).map(|line| line.as_bytes());
        let mut visitor = self.sessions.visitor(cookies, (self.setup.clock)());
        visitor.address = self.setup.proxies.client_address(request);
        visitor.referrer = headers.get(REFERER).map(|url| requested::text_of(url).into_owned());
        (visitor.purpose, visitor.is_direct) = (requested::purpose(request), true);
        visitor.note_framing(requested::framing(request));
        visitor.hold_back_referrer(|| self.snapshot());
        self.record_return(&visitor);
        visitor
    }

    /// Adds the changes to a visitor's cookies to the response to their request.
    pub fn add_cookies(
        &self,
        visitor: &Visitor,
        request: &HttpRequest,
        response: &mut HttpResponse,
    ) {
        self.add_first_cookies(usize::MAX, visitor, request, response);
    }

    /// The same for at most `limit` cookies. Any other is still due at the next request.
    pub(crate) fn add_first_cookies(
        &self,
        limit: usize,
        visitor: &Visitor,
        request: &HttpRequest,
        response: &mut HttpResponse,
    ) {
        let cookies = self.sessions.set_all_cookies(visitor, || requested::is_https(request));
        for cookie in cookies.take(limit).flat_map(HeaderValue::try_from) {
            response.headers_mut().append(SET_COOKIE, cookie);
        }
        if matches!(visitor.browser, Browser::Offered(_)) {
            response.headers_mut().append(LINK, COOKIE_CHECK);
        }
    }

    /// Fails unless a request is from this machine or a trusted proxy. A caller of the JSON routes says
    /// where the visitor is, so it needs that much trust.
    pub(crate) fn check_caller(&self, request: &HttpRequest) -> Result<(), &'static str> {
        let peer = request.peer_addr().map(|peer| peer.ip().to_canonical());
        let why =
            "only this machine and trusted proxies may ask; add the caller with --trusted-proxy";
        peer.filter(|peer| peer.is_loopback() || self.setup.proxies.trusts(*peer))
            .map(drop)
            .ok_or(why)
    }

    /// Decides whether `visitor` may use `product` now, for the content that they [ask for](Visitor::ask_for).
    /// It seats them if its seats are limited, and counts their downloads if those are.
    pub async fn admit<'a>(
        gateway: &Data<Self>,
        snapshot: &'a Snapshot,
        product: &str,
        visitor: &mut Visitor,
    ) -> Decision<'a> {
        gateway.earn_passes(snapshot, visitor);
        visitor.settle_wanted(snapshot, product);
        let decision = snapshot.decide(product, &visitor.visit());
        if !decision.is_allowed() || decision.reason() == Reason::OpenAccess {
            return decision;
        }
        if visitor.purpose == Purpose::Page || !visitor.has_left_seats() {
            gateway.sessions.return_to_seats(visitor);
        }
        if decision.seats().is_none() || visitor.purpose == Purpose::Icon {
            return gateway.limit_downloads(snapshot, visitor, decision);
        }
        let limits = snapshot.seat_limits(product, &visitor.visit());
        match gateway.seats.claim(&gateway.sessions, limits, visitor).await {
            Ok(()) => gateway.limit_downloads(snapshot, visitor, decision),
            Err(reason) => decision.denied(reason),
        }
    }

    /// Gives the passes that a visit earns by its referrer and its address.
    pub(crate) fn earn_passes(&self, snapshot: &Snapshot, visitor: &mut Visitor) {
        let visit = visitor.visit();
        let roaming =
            (self.settings().gateway.roaming_days > 0).then(|| snapshot.passes_by_address(&visit));
        for (cookie, earned) in [
            (CookieKind::Session, snapshot.passes_by_referrer(&visit)),
            (CookieKind::Roaming, roaming.unwrap_or_default()),
        ] {
            for pass in earned.into_iter().take(EARNED_LIMIT).rev() {
                let is_fresh =
                    |held: &Pass| held.mark == pass.mark && pass.since - held.since < FRESH;
                if !visitor.passes().iter().any(is_fresh) {
                    self.sessions.give(visitor, cookie, pass, i64::MAX);
                }
            }
        }
    }
}

/// 204 for a grant, 401 for a visitor who is unidentified, and otherwise 403.
pub(crate) fn status_of(decision: &Decision<'_>) -> StatusCode {
    match (decision.is_allowed(), decision.asks_for_sign_in()) {
        (true, _) => StatusCode::NO_CONTENT,
        (false, true) => StatusCode::UNAUTHORIZED,
        (false, false) => StatusCode::FORBIDDEN,
    }
}
