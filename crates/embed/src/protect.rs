//! Decides one request, whichever framework it came through.

use std::sync::{Arc, Once};
use std::time::SystemTime;

use sitepass_domain::{Served, UrlContent};
use sitepass_feed::event::{Credit, Event, kept_of_agent, may_count};
use sitepass_resolver::{Cookies, Decision, Reason, Snapshot, Visit};

use crate::front::Incoming;
use crate::jobs::Jobs;
use crate::{Access, Sitepass};

/// A cache would give the page to those who are never asked about.
pub(crate) const NO_CACHING: &str = "private, no-store";
/// A CDN prefers these to `Cache-Control`.
pub(crate) const CDN_HEADERS: [&str; 3] =
    ["cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control"];
pub(crate) const REASON_HEADER: &str = "x-sitepass-reason";

/// Middleware for one product: a `Transform` for actix-web, and a `Layer` for tower.
#[derive(Debug, Clone)]
pub struct Protect {
    sitepass: Sitepass,
    product: Arc<str>,
    /// Warns of a limit that only the gateway can enforce.
    limit_warning: Arc<Once>,
}

/// A service behind [`Protect`].
#[derive(Debug, Clone)]
pub struct Protected<S> {
    pub(crate) protect: Protect,
    pub(crate) inner: S,
}

/// What is answered in the service's place.
pub(crate) struct Refusal {
    pub(crate) status: u16,
    pub(crate) reason: &'static str,
    pub(crate) location: Option<String>,
}

impl Refusal {
    /// Sends the visitor to one of the gateway's pages, which leads back to `request`.
    fn by_way_of(page: &str, reason: Reason, request: &impl Incoming) -> Self {
        let back =
            String::from_iter(url::form_urlencoded::byte_serialize(request.target().as_bytes()));
        let location = Some(format!("/sitepass/{page}?return={back}"));
        Self { status: 303, reason: reason.as_str(), location }
    }
}

/// What a granted request counts as, once its status is known.
pub(crate) struct Pending {
    sitepass: Sitepass,
    event: Option<Event>,
}

impl Pending {
    pub(crate) fn record(self, status: u16) {
        if let Some((usage, event)) = self.sitepass.0.usage.as_ref().zip(self.event) {
            usage.record(Event { status: Some(status), ..event });
        }
    }
}

impl Protect {
    pub(crate) fn new(sitepass: Sitepass, product: &str) -> Self {
        Self { sitepass, product: product.into(), limit_warning: Arc::new(Once::new()) }
    }

    pub(crate) fn admit(&self, request: &impl Incoming) -> Result<(Access, Pending), Refusal> {
        let (state, snapshot) = (&self.sitepass.0, self.sitepass.snapshot());
        let Some(peer) = request.peer() else {
            tracing::error!(
                "the server gives no peer address; in axum, use into_make_service_with_connect_info"
            );
            return Err(Refusal { status: 500, reason: "no_peer_address", location: None });
        };
        let now = state.fixed_time.unwrap_or_else(SystemTime::now);
        let (address, url) = (state.front.client(request, peer), state.front.url_of(request));
        let referrer = request.header_text("referer");
        let cookies = state.cookies.as_ref().map(|it| it.read(request.header_lines("cookie"), now));
        // No product has a blank code.
        let (product, contents) =
            self.contents_at(&snapshot, &url).map_or(("", Vec::new()), |it| (&*self.product, it));

        let visit_from = |referrer| {
            let visit = address.map_or(Visit::without_address(now), |it| Visit::new(it, now));
            let visit = Option::map_or(referrer, visit, |it| visit.with_referrer(it));
            let visit = cookies.as_ref().map_or(visit, |it| it.add_to(visit, &snapshot));
            snapshot
                .strictest(product, &visit, &contents)
                .map_or(visit, |it| visit.with_content(it))
        };
        let visit = visit_from(referrer.as_deref());
        let decision = snapshot.decide(product, &visit);
        // The gateway leads back only to a URL that a product has registered.
        let may_send_to_gateway =
            || cookies.is_some() && request.is_for_page() && snapshot.product_at(&url).is_some();

        // Without the cookie that the gateway gives for a link, their next page would be denied.
        if decision.is_allowed()
            && cookies.as_ref().is_some_and(|it| it.could_earn_by_link(&visit, &snapshot))
            && !snapshot.decide(product, &visit_from(None)).is_allowed()
            && may_send_to_gateway()
            && !state.jobs.is_failing(Jobs::SIGN_OUTS)
        {
            return Err(Refusal::by_way_of("sign-in", decision.reason(), request));
        }

        let event = (state.usage.is_some() && can_count(request))
            .then(|| Event::of_visit(&snapshot, Credit::of(&snapshot, &visit, &decision), &url));
        let event = event.flatten().map(|event| Event {
            at: Event::time_text(now),
            ip: address.map(|it| it.to_string()).unwrap_or_default(),
            session: cookies.as_ref().and_then(Cookies::usage_session).unwrap_or_default(),
            user_agent: Some(
                kept_of_agent(&request.header_text("user-agent").unwrap_or_default()).into(),
            ),
            ..event
        });
        if decision.is_allowed() {
            self.warn_of_limits(&snapshot, &decision);
            let access = Access::of(&decision, cookies.as_ref().and_then(Cookies::user));
            return Ok((access, Pending { sitepass: self.sitepass.clone(), event }));
        }
        if let Some((usage, turnaway)) = state.usage.as_ref().zip(event) {
            usage.record(turnaway);
        }
        let reason = decision.reason();
        Err(if decision.product().is_some() && may_send_to_gateway() {
            let page = if reason == Reason::Unidentified { "sign-in" } else { "no-access" };
            Refusal::by_way_of(page, reason, request)
        } else {
            let status = if decision.asks_for_sign_in() { 401 } else { 403 };
            Refusal { status, reason: reason.as_str(), location: None }
        })
    }

    /// All that `url` may ask of the product. `None` if it may be another's, or that cannot be told.
    fn contents_at(&self, snapshot: &Snapshot, url: &str) -> Option<Vec<UrlContent>> {
        let is_own = match snapshot.served_at(url) {
            Served::By(code) | Served::PerhapsBy(code) => code == &*self.product,
            Served::ByNone => true,
            Served::InDoubt => false,
        };
        match (is_own, snapshot.minds_content(&self.product)) {
            (false, _) => None,
            (true, false) => Some(Vec::new()),
            (true, true) => snapshot.contents_at(&self.product, url),
        }
    }

    fn warn_of_limits(&self, snapshot: &Snapshot, grant: &Decision<'_>) {
        if grant.seats().is_some() || snapshot.download_limit(&self.product).is_some() {
            self.limit_warning.call_once(|| {
                tracing::warn!(
                    "{} limits seats or downloads, which only a gateway enforces",
                    self.product
                );
            });
        }
    }
}

fn can_count(request: &impl Incoming) -> bool {
    let is_prefetch = request.header_text("sec-purpose").is_some();
    may_count(Some(request.method_name()), request.header_text("range").as_deref(), is_prefetch)
}
