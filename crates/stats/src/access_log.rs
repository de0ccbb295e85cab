//! A line of a web server's log, in the combined format, as an event.

use std::net::IpAddr;

use chrono::{DateTime, SecondsFormat};
use sitepass_resolver::{Snapshot, Visit};

use crate::click::mark;
use crate::{Credit, Event, LogOptions, Outcome};

struct Line<'a> {
    host: Option<&'a str>,
    address: IpAddr,
    user: &'a str,
    time: &'a str,
    request: &'a str,
    status: u16,
    referrer: &'a str,
    agent: &'a str,
}

/// What stands between the next two quotes, and the rest.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let (_, rest) = text.split_once('"')?;
    // Apache writes a quote as `\"` and a backslash as `\\`.
    let is_escaped =
        |at: usize| rest[..at].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
    let (end, _) = rest.match_indices('"').find(|&(at, _)| !is_escaped(at))?;
    Some((&rest[..end], &rest[end + 1..]))
}

impl<'a> Line<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (start, rest) = text.split_once(" [")?;
        let (first, others) = start.split_once(' ')?;
        // Apache's `vhost_combined` puts the host first.
        let (host, address, others) = match first.parse() {
            Ok(address) => (None, address, others),
            Err(_) => others
                .split_once(' ')
                .and_then(|(second, others)| Some((Some(first), second.parse().ok()?, others)))?,
        };
        let (time, rest) = rest.split_once(']')?;
        let (request, rest) = quoted(rest)?;
        let status = rest.split_whitespace().next()?.parse().ok()?;
        let (referrer, rest) = quoted(rest)?;
        Some(Self {
            host,
            address,
            user: others.split_once(' ')?.1,
            time,
            request,
            status,
            referrer,
            agent: quoted(rest)?.0,
        })
    }
}

/// The event of a log's line, resolved as of its own time. Its id is its fingerprint, so reading it twice
/// does no harm.
pub fn event(text: &str, snapshot: &Snapshot, options: &LogOptions) -> Result<Event, Outcome> {
    let wrong =
        || Outcome::Refused("it is neither a JSON object nor a line of a combined log".into());
    if text.contains('\r') {
        return Err(Outcome::Refused("its lines end in CR alone; save it with LF or CRLF".into()));
    }
    let line = Line::parse(text).ok_or_else(wrong)?;
    let mut words = line.request.split(' ');
    let (Some("GET" | "POST"), Some(path)) = (words.next(), words.next()) else {
        return Err(Outcome::NoUse);
    };
    let whole = line
        .host
        .or(options.host.as_deref())
        .filter(|_| path.starts_with('/'))
        .map(|host| format!("https://{host}{path}"));
    let product = options
        .product
        .as_deref()
        .or_else(|| snapshot.product_at(whole.as_deref().unwrap_or(path)));
    let product = product.ok_or(Outcome::NoUse)?;
    let at = DateTime::parse_from_str(line.time, "%d/%b/%Y:%H:%M:%S %z").map_err(|_| wrong())?;
    let visit = Visit::new(line.address, at.into());
    let visit = if line.referrer == "-" { visit } else { visit.with_referrer(line.referrer) };
    let visit = if line.user == "-" { visit } else { visit.with_verified_user(line.user) };
    let decision = snapshot.decide(product, &visit);
    // A visitor who was served, but whom the log does not show to be authorised, was not denied.
    if !decision.is_allowed() && !matches!(line.status, 401..=403) {
        return Err(Outcome::Unauthorised);
    }
    let lacking = if decision.is_allowed() { Outcome::NoUse } else { Outcome::Unauthorised };
    let event =
        Event::of_visit(snapshot, Credit::of(snapshot, &visit, &decision), path).ok_or(lacking)?;
    Ok(Event {
        id: format!("{:x}-{}", at.timestamp(), hex::encode(mark(&[text.as_bytes()]))),
        at: at.to_rfc3339_opts(SecondsFormat::Secs, true),
        ip: line.address.to_string(),
        // A whole site may share a user name, so it only tells apart those at one place.
        user: if line.user == "-" {
            String::new()
        } else {
            format!("{} {} {}", line.user, line.address, line.agent)
        },
        status: Some(line.status),
        user_agent: Some(if line.agent == "-" { "" } else { line.agent }.to_owned()),
        ..event
    })
}
