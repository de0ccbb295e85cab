//! The change feed.

use actix_web::http::Method;
use sitepass_operations::changes;

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};

pub(super) fn endpoint() -> Endpoint {
    let feed = Work::read_for_api(|call, reading| {
        changes::since(reading, &call.input, |scope| call.may(scope))
    });
    Endpoint::new("Changes", Access::READ, feed)
        .about("The changes since a revision, in order, of the kinds that the token may read.")
        .api(Method::GET, "/changes")
        .taking(changes::PARAMS.iter().copied())
}
