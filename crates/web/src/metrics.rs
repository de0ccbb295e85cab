//! Who may read `/metrics`.

use std::net::IpAddr;

use actix_web::http::header::HeaderMap;

use crate::has_token;

/// What anyone else is told.
pub const METRICS_REFUSAL: &str = "send the metrics_token of sitepass.toml or, if there is none, ask directly from the same machine\n";

/// Whoever has the `token` or, if there is none, a client on this machine that no proxy speaks for.
pub fn may_read_metrics(address: Option<IpAddr>, headers: &HeaderMap, token: Option<&str>) -> bool {
    let Some(token) = token else {
        let is_a_proxys =
            |name: &str| name.contains("forwarded") || ["via", "x-real-ip"].contains(&name);
        return address.is_some_and(|it| it.is_loopback())
            && !headers.keys().any(|name| is_a_proxys(name.as_str()));
    };
    has_token(headers, token)
}
