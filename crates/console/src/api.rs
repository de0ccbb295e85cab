//! What the API's endpoints share: reading their input, and making a change once.

pub(crate) mod change;
pub(crate) mod idempotency;
pub(crate) mod input;

use actix_web::http::StatusCode;
use sitepass_web::{Incoming, Reply};

/// The bearer token that a request has; blank if it has none.
pub(crate) fn token_of(incoming: &Incoming) -> &str {
    let given = incoming.header("authorization").split_once(' ');
    let given = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    given.map_or("", |(_, token)| token.trim())
}

/// The reply with this JSON.
pub(crate) fn success(json: impl Into<Vec<u8>>) -> Reply {
    Reply::new(StatusCode::OK, "application/json", json)
}
