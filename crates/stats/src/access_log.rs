//! A line of a web server's log as an event.

mod caddy;
mod combined;
mod status;

use std::net::IpAddr;

use chrono::{DateTime, FixedOffset, SecondsFormat};
use sitepass_domain::{ForwardedHeader, TrustedProxy};
use sitepass_resolver::{Snapshot, Visit};

use crate::click::fingerprint;
use crate::event::CR_ALONE;
use crate::{Credit, Event, Outcome};

const NO_AGENTS: &str = "the log has no user agents, so robots are counted as people";
const UNTRUSTED: &str = "it is not authorised, and its forwarded address is not believed; if it came through a proxy of yours, give --trusted-proxy";

/// What the lines of an access log leave unsaid.
#[derive(Debug, Clone, Default)]
pub struct LogOptions {
    /// The host that they are for.
    pub host: Option<String>,
    /// The product that they are all for.
    pub product: Option<String>,
    /// The proxies whose forwarded address is believed.
    pub trusted_proxies: Vec<TrustedProxy>,
    /// The header that they write it in.
    pub forwarded_header: ForwardedHeader,
    /// Whether the summary is to hold the lines that are refused.
    pub keeps_refused: bool,
}

/// What a log of any format tells of one request.
struct Request<'a> {
    host: Option<&'a str>,
    /// The last address that it came from.
    peer: IpAddr,
    /// The header that names those before, and its lines.
    forwarded: (ForwardedHeader, Vec<String>),
    user: Option<&'a str>,
    at: DateTime<FixedOffset>,
    method: &'a str,
    path: &'a str,
    status: u16,
    referrer: Option<&'a str>,
    /// `None` if the log has no agents, and blank if the request had none.
    agent: Option<&'a str>,
}

/// Whether `line` is a log's, and not an event.
pub(crate) fn is_of_a_log(line: &[u8]) -> bool {
    !line.starts_with(b"{") || str::from_utf8(line).ok().and_then(caddy::entry).is_some()
}

/// The event of a log's line, resolved as of its own time. Its id is its fingerprint, so reading it twice
/// does no harm.
pub fn event(text: &str, snapshot: &Snapshot, options: &LogOptions) -> Result<Event, Outcome> {
    read(text, snapshot, options).0
}

/// The same, with any warning.
pub(crate) fn read(
    text: &str,
    snapshot: &Snapshot,
    options: &LogOptions,
) -> (Result<Event, Outcome>, Option<&'static str>) {
    let entry = caddy::entry(text);
    if let Some(event) = entry.as_ref().map_or_else(|| status::of_line(text), status::of_entry) {
        return (event, None);
    }
    let request = match &entry {
        Some(entry) => caddy::parse(entry, options.forwarded_header),
        None if text.contains('\r') => Err(CR_ALONE),
        None if text == "[" || text.starts_with("[{") => {
            Err("it starts a JSON array; write one object on each line, with no commas between")
        }
        None => combined::parse(text, options.forwarded_header),
    };
    let request = match request {
        Ok(request) => request,
        Err(why) => return (Err(Outcome::Refused(why.into())), None),
    };
    let event = request.event(text, snapshot, options);
    let warning = match &event {
        Ok(_) => request.agent.is_none().then_some(NO_AGENTS),
        Err(outcome) => (*outcome == Outcome::Unauthorised
            && !request.forwarded.1.is_empty()
            && request.client(options) == Some(request.peer))
        .then_some(UNTRUSTED),
    };
    (event, warning)
}

impl Request<'_> {
    fn client(&self, options: &LogOptions) -> Option<IpAddr> {
        let (header, lines) = &self.forwarded;
        header.client(&options.trusted_proxies, self.peer, lines.iter().map(String::as_bytes))
    }

    fn event(
        &self,
        line: &str,
        snapshot: &Snapshot,
        options: &LogOptions,
    ) -> Result<Event, Outcome> {
        let Self { at, path, status, .. } = *self;
        if !matches!(self.method, "GET" | "POST") || path.is_empty() {
            return Err(Outcome::NoUse);
        }
        let whole = self
            .host
            .or(options.host.as_deref())
            .filter(|_| path.starts_with('/'))
            .map(|host| format!("https://{host}{path}"));
        let product = options
            .product
            .as_deref()
            .or_else(|| snapshot.product_at(whole.as_deref().unwrap_or(path)));
        let product = product.ok_or(Outcome::NoUse)?;
        let address = self.client(options).ok_or_else(|| {
            Outcome::Refused(
                "it came through a trusted proxy, but what that forwarded is no address".into(),
            )
        })?;
        let visit = Visit::new(address, at.into());
        let visit = self.referrer.into_iter().fold(visit, Visit::with_referrer);
        let visit = self.user.into_iter().fold(visit, Visit::with_verified_user);
        let named = snapshot.rule_for(product, path).map(|it| it.1).unwrap_or_default();
        let visit = visit.with_content(&named);
        let decision = snapshot.decide(product, &visit);
        // A visitor who was served, but whom the log does not show to be authorised, was not denied.
        if !decision.is_allowed() && !matches!(status, 401..=403) {
            return Err(Outcome::Unauthorised);
        }
        let lacking = if decision.is_allowed() { Outcome::NoUse } else { Outcome::Unauthorised };
        let event = Event::of_visit(snapshot, Credit::of(snapshot, &visit, &decision), path)
            .ok_or(lacking)?;
        // A whole site may share a user name, so it only tells apart those at one place.
        let user =
            self.user.map(|name| format!("{name} {address} {}", self.agent.unwrap_or_default()));
        Ok(Event {
            id: format!("{:x}-{}", at.timestamp(), hex::encode(fingerprint(&[line.as_bytes()]))),
            at: at.to_rfc3339_opts(SecondsFormat::AutoSi, true),
            ip: address.to_string(),
            user: user.unwrap_or_default(),
            status: Some(status),
            user_agent: self.agent.map(str::to_owned),
            ..event
        })
    }
}
