//! Whether a response's headers let a cache answer in the gateway's place.

use ureq::http::HeaderMap;

/// What may keep a page.
#[derive(Debug, thiserror::Error)]
pub enum Cacheable {
    /// A CDN, by this header that is meant for it.
    #[error("its {0} header lets a CDN give it to everybody")]
    ByCdnHeader(String),
    /// A CDN, by `Cache-Control`.
    #[error("it lacks Cache-Control: no-store, so a CDN may give it to everybody")]
    ByCdn,
    /// A browser.
    #[error("it lacks Cache-Control: no-store, so a browser may show it after a sign-out")]
    ByBrowser,
}

/// Fails, and says why, unless every request for the page must reach the web server.
pub(crate) fn ensure_uncached(headers: &HeaderMap) -> Result<(), Cacheable> {
    // A CDN prefers a header that is meant for it, such as `CDN-Cache-Control`.
    let for_cdns = headers.keys().map(|name| name.as_str());
    for name in for_cdns.filter(|it| it.ends_with("-cache-control") || *it == "surrogate-control") {
        let directives = Directives::of(headers, name);
        if !directives.has("no-store") && !directives.has("private") {
            return Err(Cacheable::ByCdnHeader(name.into()));
        }
    }
    let directives = Directives::of(headers, "cache-control");
    if directives.has("no-store") {
        Ok(())
    } else if !directives.has("private") {
        Err(Cacheable::ByCdn)
    } else if !directives.has("no-cache") && !directives.has("max-age=0") {
        Err(Cacheable::ByBrowser)
    } else {
        Ok(())
    }
}

/// Those of all the lines of one header, in lower case.
struct Directives(Vec<String>);

impl Directives {
    fn of(headers: &HeaderMap, name: &str) -> Self {
        let lines = headers.get_all(name).iter().filter_map(|line| line.to_str().ok());
        let all = lines.flat_map(|line| line.split(','));
        Self(all.map(|it| it.trim().to_ascii_lowercase()).collect())
    }

    fn has(&self, directive: &str) -> bool {
        self.0.iter().any(|it| it == directive)
    }
}

#[test]
fn only_headers_that_send_every_request_to_the_server_pass() {
    for (lines, passes) in [
        ("", false),
        ("cache-control: public, max-age=3600", false),
        ("cache-control: private", false),
        ("cache-control: private, no-cache=\"set-cookie\"", false),
        ("cache-control: no-store|cdn-cache-control: max-age=60", false),
        ("cache-control: no-store|surrogate-control: max-age=60", false),
        ("cache-control: max-age=60|cache-control: No-Store", true),
        ("cache-control: private, no-cache", true),
        ("cache-control: no-store|cdn-cache-control: no-store", true),
    ] {
        let pairs = lines.split('|').filter_map(|line| line.split_once(": "));
        let headers = pairs.map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        assert_eq!(ensure_uncached(&headers.collect()).is_ok(), passes, "{lines}");
    }
}
