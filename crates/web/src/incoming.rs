//! A request as a plain value, which blocking code can be given.

use std::fmt;
use std::net::IpAddr;

use actix_web::HttpRequest;
use actix_web::cookie::Cookie;
use actix_web::http::Method;
use actix_web::http::header::{self, HeaderMap};
use actix_web::web::Bytes;

use crate::{Form, Proxies};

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
    pub(crate) path_params: Vec<(String, String)>,
}

impl Incoming {
    /// The text of a header; blank if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    /// What stands for `{name}` in its route's path, decoded; blank if that has none.
    pub fn path_param(&self, name: &str) -> &str {
        self.path_params.iter().find(|(other, _)| other == name).map_or("", |(_, text)| text)
    }

    /// The fields of its query string.
    pub fn query_form(&self) -> Form {
        Form::decode(self.query.as_bytes())
    }

    /// The fields that were posted, or else those of its query string. `None` if too much was posted.
    pub fn form(&self) -> Option<Form> {
        if self.method == Method::POST {
            self.body.as_deref().map(Form::decode)
        } else {
            Some(self.query_form())
        }
    }

    /// The network whose requests are limited together with its client's.
    pub fn network(&self) -> Option<IpAddr> {
        self.address.map(crate::network_of)
    }

    /// The value of a cookie.
    pub fn cookie(&self, name: &str) -> Option<String> {
        cookie_in(&self.headers, name)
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
            path_params: Vec::new(),
        }
    }
}

/// The value of a cookie in a request's headers.
pub fn cookie_in(headers: &HeaderMap, name: &str) -> Option<String> {
    let pairs = headers
        .get_all(header::COOKIE)
        .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    let mut cookies =
        pairs.filter_map(|pair| Cookie::parse_encoded(str::from_utf8(pair).ok()?).ok());
    cookies.find(|cookie| cookie.name() == name).map(|cookie| cookie.value().to_owned())
}

impl fmt::Debug for Incoming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Incoming").field("method", &self.method).finish_non_exhaustive()
    }
}
