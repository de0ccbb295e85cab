//! Decides one request, whichever framework it came through.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::SystemTime;

use sitepass_domain::{ForwardedHeader, Served, UrlContent};
use sitepass_feed::event::{Credit, Event, may_count};
use sitepass_resolver::{Decision, Reason, Snapshot, Visit};

use crate::{Access, Sitepass};

/// A cache would give the page to those who are never asked about.
pub(crate) const NO_CACHING: &str = "private, no-store";
pub(crate) const REASON_HEADER: &str = "x-sitepass-reason";
/// The most bytes that are kept of a user agent.
const AGENT_LIMIT: usize = 500;

/// Middleware for one product: a `Transform` for actix-web, and a `Layer` for tower.
#[derive(Debug, Clone)]
pub struct Protect {
    pub(crate) sitepass: Sitepass,
    pub(crate) product: Arc<str>,
}

/// A service behind [`Protect`].
#[derive(Debug, Clone)]
pub struct Protected<S> {
    pub(crate) protect: Protect,
    pub(crate) inner: S,
}

pub(crate) trait Incoming {
    fn method_name(&self) -> &str;
    /// The path from the root, with any query.
    fn target(&self) -> &str;
    fn peer(&self) -> Option<IpAddr>;
    fn header_lines(&self, name: &str) -> Vec<&[u8]>;

    fn header_text(&self, name: &str) -> Option<String> {
        self.header_lines(name).first().map(|line| String::from_utf8_lossy(line).into_owned())
    }
}

pub(crate) struct Denial {
    pub(crate) status: u16,
    pub(crate) reason: &'static str,
    /// Where to sign in.
    pub(crate) location: Option<String>,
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
    pub(crate) fn admit(&self, request: &impl Incoming) -> Result<(Access, Pending), Denial> {
        let (state, snapshot, now) =
            (&self.sitepass.0, self.sitepass.snapshot(), SystemTime::now());
        let Some(peer) = request.peer() else {
            tracing::error!(
                "the server gives no peer address; in axum, use into_make_service_with_connect_info"
            );
            return Err(Denial { status: 500, reason: "no_peer_address", location: None });
        };
        let forwarded = request.header_lines("x-forwarded-for").into_iter();
        let address =
            ForwardedHeader::XForwardedFor.client(&state.trusted_proxies, peer, forwarded);
        let (url, referrer) =
            (format!("{}{}", state.origin, request.target()), request.header_text("referer"));
        let cookies =
            state.sessions.as_ref().map(|it| it.reader.read(request.header_lines("cookie"), now));
        // No product has a blank code.
        let (product, contents) =
            self.contents_at(&snapshot, &url).map_or(("", Vec::new()), |it| (&*self.product, it));

        let visit = address.map_or(Visit::without_address(now), |it| Visit::new(it, now));
        let visit = referrer.as_deref().map_or(visit, |it| visit.with_referrer(it));
        let visit = cookies.as_ref().map_or(visit, |it| it.add_to(visit, &snapshot));
        let visit = snapshot
            .strictest(product, &visit, &contents)
            .map_or(visit, |it| visit.with_content(it));
        let decision = snapshot.decide(product, &visit);

        let counts = state.usage.is_some() && can_count(request);
        let event = counts
            .then(|| Event::of_visit(&snapshot, Credit::of(&snapshot, &visit, &decision), &url));
        let event = event.flatten().map(|event| {
            let mut agent = request.header_text("user-agent").unwrap_or_default();
            agent.truncate(agent.floor_char_boundary(AGENT_LIMIT));
            Event {
                at: Event::time_text(now),
                ip: address.map(|it| it.to_string()).unwrap_or_default(),
                session: cookies.as_ref().and_then(|it| it.usage_session()).unwrap_or_default(),
                user_agent: Some(agent),
                ..event
            }
        });
        if decision.is_allowed() {
            let access = Access::of(&decision, cookies.as_ref().and_then(|it| it.user()));
            return Ok((access, Pending { sitepass: self.sitepass.clone(), event }));
        }
        if let Some((usage, turnaway)) = state.usage.as_ref().zip(event) {
            usage.record(turnaway);
        }
        Err(self.denial(&decision, request))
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

    fn denial(&self, decision: &Decision<'_>, request: &impl Incoming) -> Denial {
        let reason = decision.reason().as_str();
        if decision.is_identified()
            || matches!(decision.reason(), Reason::UnknownProduct | Reason::UnknownTitle)
        {
            return Denial { status: 403, reason, location: None };
        }
        let is_page = request.method_name() == "GET"
            && request.header_text("accept").is_some_and(|it| it.contains("text/html"));
        if !is_page || self.sitepass.0.sessions.is_none() {
            return Denial { status: 401, reason, location: None };
        }
        let target: String =
            url::form_urlencoded::byte_serialize(request.target().as_bytes()).collect();
        Denial { status: 303, reason, location: Some(format!("/sitepass/sign-in?return={target}")) }
    }
}

fn can_count(request: &impl Incoming) -> bool {
    let is_prefetch = request.header_text("sec-purpose").is_some();
    may_count(Some(request.method_name()), request.header_text("range").as_deref(), is_prefetch)
}
