//! What a visitor asked a web server for, as that passes it on.

use std::borrow::Cow;

use actix_web::HttpRequest;
use actix_web::dev::RequestHead;
use actix_web::http::header::{ACCEPT, HOST, HeaderName, HeaderValue, X_FORWARDED_HOST};
use percent_encoding::{CONTROLS, percent_encode};
use sitepass_domain::{RequestedUrl, Served, is_plain_host};
use sitepass_resolver::Snapshot;

use crate::wanted::Wanted;

/// The headers in which web servers pass on the URL that the visitor asked for.
const URL_HEADERS: [HeaderName; 3] = [
    HeaderName::from_static("x-original-url"),
    HeaderName::from_static("x-original-uri"),
    FORWARDED_URI,
];
const FORWARDED_URI: HeaderName = HeaderName::from_static("x-forwarded-uri");
pub(crate) const METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const FETCH_MODE: HeaderName = HeaderName::from_static("sec-fetch-mode");
const FETCH_DESTINATION: HeaderName = HeaderName::from_static("sec-fetch-dest");
const FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");
/// Chromium and Firefox send it only from below another site's page.
const STORAGE_ACCESS: HeaderName = HeaderName::from_static("sec-fetch-storage-access");
const PREFETCH: HeaderName = HeaderName::from_static("sec-purpose");

/// A header's value, with any bytes that are not UTF-8 replaced.
pub(crate) fn text_of(value: &HeaderValue) -> Cow<'_, str> {
    // The strict check is several times as fast.
    str::from_utf8(value.as_bytes())
        .map_or_else(|_| String::from_utf8_lossy(value.as_bytes()), Cow::from)
}

/// For a web server that repeats the visitor's method, host and URL, with `prefix` before the path: puts those
/// in the headers that others use. Any such header that came with the request is the visitor's own, and is dropped.
pub(crate) fn move_into_headers(head: &mut RequestHead, prefix: &str) {
    let url = head.uri.path_and_query().and_then(|it| it.as_str().strip_prefix(prefix));
    let own = [
        (FORWARDED_URI, url.and_then(|it| HeaderValue::from_bytes(it.as_bytes()).ok())),
        (X_FORWARDED_HOST, head.headers.get(HOST).cloned()),
        (METHOD, HeaderValue::from_str(head.method.as_str()).ok()),
    ];
    for name in URL_HEADERS {
        head.headers.remove(name);
    }
    for (name, value) in own {
        head.headers.remove(&name);
        if let Some(value) = value {
            head.headers.insert(name, value);
        }
    }
}

/// The product that `?product=` names, or whose URL was asked for.
///
/// A web server sets one of these and may pass the visitor's own through as well. So all that are
/// present must agree, or a visitor could be checked for one product and served another.
pub(crate) fn product<'a>(
    request: &'a HttpRequest,
    snapshot: &'a Snapshot,
) -> Option<Cow<'a, str>> {
    let mut named = named_products(request).peekable();
    let is_named = named.peek().is_some();
    let found = urls(request).filter_map(|url| match served_at(&url, request, snapshot) {
        Served::By(code) => Some(Some(code.into())),
        // A product that is named outright need not have registered its URLs.
        Served::PerhapsBy(code) if is_named => Some(Some(code.into())),
        Served::ByNone if is_named => None,
        Served::PerhapsBy(_) | Served::ByNone | Served::InDoubt => Some(None),
    });
    let mut all = named.map(Some).chain(found);
    let first = all.next()?;
    all.all(|other| other == first).then_some(first)?
}

/// What is asked of `product`. `None` for a request that must be denied, as that cannot be told.
pub(crate) fn content(request: &HttpRequest, snapshot: &Snapshot, product: &str) -> Option<Wanted> {
    // A web server that passes on no URL would let the visitor name one.
    let lacks_url = urls(request).next().is_none() && snapshot.needs_url(product);
    Wanted::at(snapshot, product, urls(request)).filter(|_| !lacks_url)
}

fn named_products(request: &HttpRequest) -> impl Iterator<Item = Cow<'_, str>> {
    let query = url::form_urlencoded::parse(request.query_string().as_bytes());
    query.filter(|(name, _)| name == "product").map(|(_, code)| code)
}

fn urls(request: &HttpRequest) -> impl Iterator<Item = Cow<'_, str>> {
    URL_HEADERS.into_iter().flat_map(|name| request.headers().get_all(name)).map(text_of)
}

fn served_at<'a>(url: &str, request: &HttpRequest, snapshot: &'a Snapshot) -> Served<&'a str> {
    // If the host is unreadable, as the list that several proxies write is, a path's own prefix still tells.
    let without_host = |path: &str| match snapshot.served_at(path) {
        Served::By(code) => Served::PerhapsBy(code),
        other => other,
    };
    if url.starts_with('/') {
        let mut hosts = request.headers().get_all(X_FORWARDED_HOST);
        let Some(host) = hosts.next() else { return snapshot.served_at(url) };
        return match host.to_str().ok().filter(|it| is_plain_host(it) && hosts.next().is_none()) {
            Some(host) => snapshot.served_at(&format!("https://{host}{url}")),
            None => without_host(url),
        };
    }
    let Some((_, rest)) = url.split_once("://") else { return Served::ByNone };
    let path = rest.find('/').map_or("", |at| &rest[at..]);
    match snapshot.served_at(url) {
        Served::InDoubt if RequestedUrl::parse(&url[..url.len() - path.len()]).is_none() => {
            without_host(if path.is_empty() { "/" } else { path })
        }
        served => served,
    }
}

/// Why a browser makes a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A reader opens a page, as far as can be told.
    Page,
    /// A page or the browser itself wants something, such as an image or the news for an open tab.
    Background,
    /// It wants the site's icon, which is nobody's reading.
    Icon,
}

/// Why the browser made `request`.
pub(crate) fn purpose(request: &HttpRequest) -> Purpose {
    let header = |name: HeaderName| request.headers().get(name).map(text_of);
    let mut urls = urls(request).peekable();
    let is_icon = urls.peek().is_some() && urls.all(|url| is_icon(&url));
    // Only a URL that gave the product is known to be the web server's, and not the visitor's.
    if is_icon && named_products(request).next().is_none() {
        return Purpose::Icon;
    }
    // Browsers send the first two only over https.
    let is_background = is_icon
        || header(FETCH_MODE).is_some_and(|mode| mode != "navigate")
        || header(PREFETCH).is_some()
        || header(ACCEPT).is_some_and(|kinds| kinds.starts_with("image/"));
    if is_background { Purpose::Background } else { Purpose::Page }
}

/// Whose frame a page is loaded into, as far as the browser says. It says nothing over plain http.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    /// It is no frame's page.
    None,
    /// A page of this host led to it, which may itself have been in another site's frame.
    SameOrigin,
    /// That of another host in the same domain, for which cookies work as usual.
    SameSite,
    /// That of another site.
    CrossSite,
}

/// Whose frame `request` is for.
pub(crate) fn framing(request: &HttpRequest) -> Framing {
    let header = |name: HeaderName| request.headers().get(name).map(HeaderValue::as_bytes);
    if !matches!(header(FETCH_DESTINATION), Some(b"iframe" | b"frame" | b"embed" | b"object")) {
        return Framing::None;
    }
    match header(FETCH_SITE) {
        _ if header(STORAGE_ACCESS).is_some() => Framing::CrossSite,
        Some(b"cross-site") => Framing::CrossSite,
        Some(b"same-site") => Framing::SameSite,
        Some(_) | None => Framing::SameOrigin,
    }
}

/// Whether it is one of the URLs at which browsers look for an icon unasked.
fn is_icon(url: &str) -> bool {
    let names = ["/favicon.ico", "/apple-touch-icon.png", "/apple-touch-icon-precomposed.png"];
    let origin = names.iter().find_map(|name| url.strip_suffix(name));
    origin.is_some_and(|it| {
        let host = it.strip_prefix("https://").or(it.strip_prefix("http://"));
        it.is_empty() || host.is_some_and(is_plain_host)
    })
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

pub(crate) fn is_https(request: &HttpRequest) -> bool {
    url(request).is_some_and(|url| url.starts_with("https://"))
        || request.connection_info().scheme() == "https"
}

/// The scheme and host that the visitor asked.
pub(crate) fn origin(request: &HttpRequest) -> String {
    format!("{}://{}", if is_https(request) { "https" } else { "http" }, host(request))
}
