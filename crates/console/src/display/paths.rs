//! The console's own paths, as links have them.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sitepass_operations::{Input, Link};
use sitepass_web::query_string;

/// The path of a link.
pub(crate) fn path_of(link: &Link) -> String {
    let input = link.input.iter().map(|(name, text)| (*name, text.as_str()));
    with_query(path_to(link.kind, link.key.as_deref(), link.action), input)
}

/// The path of a kind's list, of one record, or of an action on either.
pub(crate) fn path_to(kind: &str, key: Option<&str>, action: Option<&str>) -> String {
    match (key.map(encoded), action) {
        (Some(key), Some(action)) => format!("/{kind}/{key}/{action}"),
        (Some(key), None) => format!("/{kind}/{key}"),
        (None, Some(action)) => format!("/{action}/{kind}"),
        (None, None) => format!("/{kind}"),
    }
}

/// `path` with `pairs` as its query string, if there are any.
pub(crate) fn with_query<'a>(
    path: String,
    pairs: impl Iterator<Item = (&'a str, &'a str)>,
) -> String {
    let pairs: Vec<_> = pairs.map(|(name, text)| format!("{name}={}", encoded(text))).collect();
    if pairs.is_empty() { path } else { format!("{path}?{}", pairs.join("&")) }
}

/// The query string of a page with one parameter changed, back on its first page.
pub(crate) fn query_with(input: &Input, name: &str, value: &str) -> String {
    let given = input.0.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    let kept = given.filter(|&(other, text)| !text.is_empty() && other != name && other != "page");
    format!("?{}", query_string(kept.chain([(name, value)])))
}

/// Text as one segment of a path, or one value in a query string.
pub(crate) fn encoded(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED).to_string()
}
