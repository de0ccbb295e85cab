//! A request and its response as plain values, for pages that are made by blocking code.

use std::fmt;
use std::net::IpAddr;

use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::header::{self, HeaderMap, HeaderName};
use actix_web::http::{Method, StatusCode};
use actix_web::web::{Bytes, Payload};
use actix_web::{HttpRequest, HttpResponse};

use crate::Proxies;

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; \
    frame-ancestors 'none'; base-uri 'none'";

/// A request.
pub struct Incoming {
    /// Its method; for `HEAD`, `GET`.
    pub method: Method,
    /// Its path.
    pub path: String,
    /// Its query string.
    pub query: String,
    /// Its headers.
    pub headers: HeaderMap,
    /// `None` if it was too large, or cut off.
    pub body: Option<Bytes>,
    /// The client's address.
    pub address: Option<IpAddr>,
    /// Its scheme and host, as the browser sees them.
    pub origin: String,
}

impl Incoming {
    /// The text of a header; blank if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    /// What its client is counted by.
    pub fn network(&self) -> Option<IpAddr> {
        self.address.map(crate::network_of)
    }

    /// The value of a cookie.
    pub fn cookie(&self, name: &str) -> Option<String> {
        let pairs = self
            .headers
            .get_all(header::COOKIE)
            .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
        let mut cookies =
            pairs.filter_map(|pair| Cookie::parse_encoded(str::from_utf8(pair).ok()?).ok());
        cookies.find(|cookie| cookie.name() == name).map(|cookie| cookie.value().to_owned())
    }

    /// All of `request` but its body.
    pub fn of(request: &HttpRequest, proxies: &Proxies) -> Self {
        let connection = request.connection_info().clone();
        Self {
            method: if request.method() == Method::HEAD {
                Method::GET
            } else {
                request.method().clone()
            },
            path: request.path().to_owned(),
            query: request.query_string().to_owned(),
            headers: request.headers().clone(),
            body: None,
            address: proxies.client_address(request),
            origin: format!("{}://{}", connection.scheme(), connection.host()),
        }
    }

    /// Takes in its body, if that has at most `limit` bytes.
    pub async fn receive(&mut self, body: Payload, limit: usize) {
        self.body = crate::read_body(&self.headers, body, limit).await;
    }

    /// Whether a form that came with `token` is from one of our own pages, which gave it `ours`.
    pub fn is_own_form(&self, token: &str, ours: &str) -> bool {
        // Hashes are compared, so that the time taken tells nothing of the token.
        crate::hash_of(token) == crate::hash_of(ours)
            && !["cross-site", "same-site"].contains(&self.header("sec-fetch-site"))
    }
}

/// A response.
pub struct Reply {
    /// Its status.
    pub status: StatusCode,
    headers: Vec<(HeaderName, String)>,
    body: Vec<u8>,
    /// Whether its forms may lead to other sites.
    pub leads_away: bool,
}

impl Reply {
    /// With this body.
    pub fn new(status: StatusCode, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status,
            headers: vec![(header::CONTENT_TYPE, content_type.into())],
            body: body.into(),
            leads_away: false,
        }
    }

    /// Sends the browser on to `path`.
    pub fn redirect(path: &str) -> Self {
        Self::new(StatusCode::SEE_OTHER, "text/plain", "").with(header::LOCATION, path)
    }

    /// With one more header.
    #[must_use]
    pub fn with(mut self, name: HeaderName, value: impl ToString) -> Self {
        self.headers.push((name, value.to_string()));
        self
    }

    /// Sets a cookie that lasts until the browser closes, or removes it if `value` is blank.
    pub fn with_cookie(self, incoming: &Incoming, name: &str, value: &str) -> Self {
        self.with_cookie_for(incoming, name, value, None)
    }

    /// The same, or one that lasts so many `days`.
    pub fn with_cookie_for(
        self,
        incoming: &Incoming,
        name: &str,
        value: &str,
        days: Option<i64>,
    ) -> Self {
        let cookie = Cookie::build(name, value).path("/").http_only(true).same_site(SameSite::Lax);
        let mut cookie = cookie.secure(incoming.origin.starts_with("https:")).finish();
        cookie.set_max_age(days.map(actix_web::cookie::time::Duration::days));
        if value.is_empty() {
            cookie.make_removal();
        }
        self.with(header::SET_COOKIE, cookie.encoded())
    }

    /// A file to save under `name`, which must be plain ASCII.
    pub fn download(name: &str, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self::new(StatusCode::OK, content_type, body)
            .with(header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\""))
    }

    /// It as actix sends it, with the headers that keep a page safe.
    pub fn into_response(self) -> HttpResponse {
        let mut response = HttpResponse::build(self.status);
        if self.headers.iter().all(|(name, _)| name != header::CACHE_CONTROL) {
            response.insert_header((header::CACHE_CONTROL, "no-store"));
        }
        for header in self.headers {
            response.append_header(header);
        }
        response
            .insert_header((
                header::CONTENT_SECURITY_POLICY,
                format!("{POLICY}{}", if self.leads_away { "" } else { "; form-action 'self'" }),
            ))
            .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .insert_header((header::REFERRER_POLICY, "same-origin"))
            .body(self.body)
    }
}

impl fmt::Debug for Incoming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Incoming").field("method", &self.method).finish_non_exhaustive()
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").field("status", &self.status).finish_non_exhaustive()
    }
}
