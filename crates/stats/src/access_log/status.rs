//! A line of a log of statuses: an event that the gateway left to the web server, and the product's status.
//!
//! Both are the web server's own values. Nothing that a visitor sends is read, so nobody else can add an event.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use serde_json::Value;

use crate::{Event, Outcome};

/// What starts nginx's line, and the `user_id` of Caddy's.
const MARK: &str = "sitepass ";

/// The event of a line such as `sitepass 200 EVENT`, if it is one.
pub(super) fn of_line(line: &str) -> Option<Result<Event, Outcome>> {
    let rest = line.strip_prefix(MARK)?;
    let (status, logged) = rest.split_once(' ').unwrap_or((rest, ""));
    // Any other log's line has more fields, whatever a visitor puts in its first.
    let status = status.parse().ok().filter(|_| !logged.contains(' '))?;
    Some(event(logged, Some(status)))
}

/// The event of an entry of Caddy's, if that has the mark.
pub(super) fn of_entry(entry: &Value) -> Option<Result<Event, Outcome>> {
    let logged = entry["user_id"].as_str()?.strip_prefix(MARK)?;
    Some(event(logged, entry["status"].as_u64().and_then(|it| it.try_into().ok())))
}

fn event(logged: &str, status: Option<u16>) -> Result<Event, Outcome> {
    // The request counts as nothing, or is a turnaway that the gateway has recorded.
    if matches!(logged, "" | "-") {
        return Err(Outcome::NoUse);
    }
    let refused = |why: &str| Outcome::Refused(why.into());
    let status = Some(status.ok_or_else(|| refused("it has the gateway's event, but no status"))?);
    let event = BASE64.decode(logged).ok().and_then(|json| Event::parse(&json).ok());
    let event =
        event.ok_or_else(|| refused("the gateway's event in it is cut short or altered"))?;
    Ok(Event { status, ..event })
}
