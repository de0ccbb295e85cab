//! Where a visitor may be sent after signing in: only to a product's own URLs.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use sitepass_resolver::Snapshot;
use url::Url;

/// What web servers take by default.
const LIMIT: usize = 8_192;
const UNFIT_FOR_A_HEADER: &AsciiSet = &CONTROLS.add(b' ');

/// `url`, if it is a product's: as a path if it is on `host`, and otherwise whole.
pub(crate) fn checked(url: &str, host: &str, snapshot: &Snapshot) -> Option<String> {
    let url = utf8_percent_encode(Some(url).filter(|url| url.len() <= LIMIT)?, UNFIT_FOR_A_HEADER)
        .to_string();
    let (origin, path) = match url.split_once("://").filter(|_| !url.starts_with('/')) {
        None => (None, url.as_str()),
        Some((_, rest)) => {
            (Some(Url::parse(&url).ok()?), rest.find('/').map_or("/", |at| &rest[at..]))
        }
    };
    // A browser takes `//` and `/\` to start another host's name.
    let path = format!("/{}", path.strip_prefix('/')?.trim_start_matches('/'));
    if path.split(['?', '#']).next()?.contains('\\') {
        return None;
    }
    let own = Url::parse(&whole("/", host)).ok()?;
    let target = match origin {
        // A prefix without a host fits every host, including other people's.
        Some(origin) if origin.host() != own.host() => {
            snapshot
                .product_at(&url)
                .filter(|_| origin.host_str().is_some_and(|host| snapshot.names_host(host)))?;
            format!("{}{path}", origin.origin().ascii_serialization())
        }
        _ => path,
    };
    snapshot.product_at(&whole(&target, host)).is_some().then_some(target)
}

/// `url` with `host`, unless it has its own.
pub(super) fn whole(url: &str, host: &str) -> String {
    on(&format!("https://{host}"), url)
}

/// `url` with the scheme and host of `origin`, unless it has its own.
pub(crate) fn on(origin: &str, url: &str) -> String {
    if url.starts_with('/') { format!("{origin}{url}") } else { url.to_owned() }
}

/// `page` with these parameters, and then `return`.
pub(crate) fn link(page: &str, pairs: &[(&str, &str)], back: Option<&str>) -> String {
    let all = pairs.iter().copied().chain(back.map(|url| ("return", url)));
    let query = sitepass_web::query_string(all);
    let joint = if query.is_empty() {
        ""
    } else if page.contains('?') {
        "&"
    } else {
        "?"
    };
    format!("{page}{joint}{query}")
}

/// The query string that passes `url` on to another page.
pub(super) fn as_query(url: &str) -> String {
    format!("?return={}", utf8_percent_encode(url, NON_ALPHANUMERIC))
}
