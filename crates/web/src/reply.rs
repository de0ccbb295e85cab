//! A response as a plain value, with the headers that keep a page safe.

use std::fmt;

use actix_web::HttpResponse;
use actix_web::body::BoxBody;
use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::StatusCode;
use actix_web::http::header::{self, HeaderName};

use crate::{Download, Incoming};

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'";

/// A response.
pub struct Reply {
    /// Its status.
    pub status: StatusCode,
    headers: Vec<(HeaderName, String)>,
    body: Body,
    /// Whether its forms may lead to other sites.
    pub leads_away: bool,
    /// Whether other sites may show it in a frame. It must then have no form.
    pub is_frameable: bool,
}

enum Body {
    Bytes(Vec<u8>),
    File(Download),
}

impl Reply {
    /// With this body.
    pub fn new(status: StatusCode, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status,
            headers: vec![(header::CONTENT_TYPE, content_type.into())],
            body: Body::Bytes(body.into()),
            leads_away: false,
            is_frameable: false,
        }
    }

    /// With all that was written to `file`.
    pub fn file(content_type: &str, file: Download) -> Self {
        Self { body: Body::File(file), ..Self::new(StatusCode::OK, content_type, "") }
    }

    /// A page.
    pub fn html(status: StatusCode, html: String) -> Self {
        Self::new(status, "text/html; charset=utf-8", html)
    }

    /// A page in the `language` that the request's `Accept-Language` or a cookie chose.
    pub fn html_in(language: &str, status: StatusCode, html: String) -> Self {
        let page = Self::html(status, html).with(header::CONTENT_LANGUAGE, language);
        page.with(header::VARY, "Accept-Language, Cookie")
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
        Self::new(StatusCode::OK, content_type, body).saved_as(name)
    }

    /// Has the browser save it under `name`, which must be plain ASCII.
    #[must_use]
    pub fn saved_as(self, name: &str) -> Self {
        self.with(header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\""))
    }

    /// It as actix sends it, with the headers that keep a page safe.
    pub fn into_response(self) -> HttpResponse {
        let forms = if self.leads_away { "" } else { "; form-action 'self'" };
        let frames = if self.is_frameable { "" } else { "; frame-ancestors 'none'" };
        self.into_response_with_policy(&format!("{POLICY}{frames}{forms}"))
    }

    /// The same, with another `Content-Security-Policy`.
    pub fn into_response_with_policy(self, policy: &str) -> HttpResponse {
        let mut response = HttpResponse::build(self.status);
        if self.headers.iter().all(|(name, _)| name != header::CACHE_CONTROL) {
            response.insert_header((header::CACHE_CONTROL, "no-store"));
        }
        for header in self.headers {
            response.append_header(header);
        }
        response
            .insert_header((header::CONTENT_SECURITY_POLICY, policy))
            .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
            .insert_header((header::REFERRER_POLICY, "same-origin"))
            .body(match self.body {
                Body::Bytes(bytes) => BoxBody::new(bytes),
                Body::File(file) => file.into_body(),
            })
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").field("status", &self.status).finish_non_exhaustive()
    }
}
