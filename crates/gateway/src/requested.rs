//! What a visitor asked a web server for, as that passes it on.

use std::borrow::Cow;

use actix_web::HttpRequest;
use actix_web::http::header::{HeaderName, HeaderValue, X_FORWARDED_HOST};
use percent_encoding::{CONTROLS, percent_encode};
use sitepass_domain::is_plain_host;
use sitepass_resolver::Snapshot;

/// The headers in which web servers pass on the URL that the visitor asked for.
const URL_HEADERS: [HeaderName; 3] = [
    HeaderName::from_static("x-original-url"),
    HeaderName::from_static("x-original-uri"),
    HeaderName::from_static("x-forwarded-uri"),
];

/// A header's value, with any bytes that are not UTF-8 replaced.
pub(crate) fn text_of(value: &HeaderValue) -> Cow<'_, str> {
    // The strict check is several times as fast.
    str::from_utf8(value.as_bytes())
        .map_or_else(|_| String::from_utf8_lossy(value.as_bytes()), Cow::from)
}

/// The product that `?product=` names, or whose URL was asked for.
///
/// A web server sets one of these and may pass the visitor's own through as well. So all that are
/// present must agree, or a visitor could be checked for one product and served another.
pub(crate) fn product<'a>(
    request: &'a HttpRequest,
    snapshot: &'a Snapshot,
) -> Option<Cow<'a, str>> {
    let query = url::form_urlencoded::parse(request.query_string().as_bytes());
    let mut named = query.filter(|(name, _)| name == "product").map(|(_, code)| code).peekable();
    let is_named = named.peek().is_some();
    let urls = URL_HEADERS.into_iter().flat_map(|name| request.headers().get_all(name));
    let found = urls.map(|url| product_at(&text_of(url), request, snapshot));
    // A product that is named outright need not have registered its URLs.
    let found =
        found.filter(|found| found.is_some() || !is_named).map(|found| found.map(Cow::from));
    let mut all = named.map(Some).chain(found);
    let first = all.next()?;
    all.all(|other| other == first).then_some(first)?
}

fn product_at<'a>(url: &str, request: &HttpRequest, snapshot: &'a Snapshot) -> Option<&'a str> {
    let mut hosts = request.headers().get_all(X_FORWARDED_HOST);
    let Some(host) = hosts.next().filter(|_| url.starts_with('/')) else {
        return snapshot.product_at(url);
    };
    let host = host.to_str().ok().filter(|it| is_plain_host(it) && hosts.next().is_none())?;
    snapshot.product_at(&format!("https://{host}{url}"))
}

/// The URL or path, with any bytes outside ASCII encoded.
pub(crate) fn url(request: &HttpRequest) -> Option<Cow<'_, str>> {
    let url = URL_HEADERS.into_iter().find_map(|name| request.headers().get(name))?;
    Some(percent_encode(url.as_bytes(), CONTROLS).into())
}

/// The host, with any port. A visitor can change it, but only for their own request.
pub(crate) fn host(request: &HttpRequest) -> String {
    let named = url(request).and_then(|url| url::Url::parse(&url).ok());
    named.map_or_else(
        || request.connection_info().host().to_owned(),
        |url| url.authority().to_owned(),
    )
}

/// Whether a browser says that another site's page sent this form.
pub(crate) fn is_from_elsewhere(request: &HttpRequest) -> bool {
    let header = |name| request.headers().get(name).map(text_of);
    // The port is left out, as web servers often drop it.
    let name_in = |url: &str| url::Url::parse(url).ok()?.host_str().map(str::to_owned);
    match (header("sec-fetch-site"), header("origin")) {
        (Some(site), _) => site == "cross-site" || site == "same-site",
        (None, Some(origin)) => name_in(&origin) != name_in(&format!("http://{}", host(request))),
        (None, None) => false,
    }
}

pub(crate) fn is_https(request: &HttpRequest) -> bool {
    url(request).is_some_and(|url| url.starts_with("https://"))
        || request.connection_info().scheme() == "https"
}

/// `url` with the request's scheme and host, unless it has its own.
pub(crate) fn absolute(url: &str, request: &HttpRequest) -> String {
    let scheme = if is_https(request) { "https" } else { "http" };
    if url.starts_with('/') { format!("{scheme}://{}{url}", host(request)) } else { url.to_owned() }
}
