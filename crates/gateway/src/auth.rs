//! `/auth`: a decision as a status and headers.

use std::borrow::Cow;
use std::fmt::Write;
use std::net::IpAddr;

use actix_web::http::StatusCode;
use actix_web::http::header::{CACHE_CONTROL, HeaderName, HeaderValue, REFERER};
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use sitepass_resolver::{Current, Decision, Reason, Snapshot, Visit};

use crate::{Gateway, requested_product};

const REASON: HeaderName = HeaderName::from_static("x-sitepass-reason");
const CUSTOMER: HeaderName = HeaderName::from_static("x-sitepass-customer");
const LOCATION: HeaderName = HeaderName::from_static("x-sitepass-location");
const AGREEMENT: HeaderName = HeaderName::from_static("x-sitepass-agreement");
const PREFERENCES: HeaderName = HeaderName::from_static("x-sitepass-preferences");
/// What is percent-encoded in an id, besides all that is not ASCII.
const ENCODED: &AsciiSet = &CONTROLS.add(b'%');

impl Gateway {
    /// The snapshot in use.
    pub fn snapshot(&self) -> Current {
        self.resolver.current()
    }

    /// The visitor's address, as far as the trusted proxies vouch for it.
    pub fn client_address(&self, request: &HttpRequest) -> Option<IpAddr> {
        sitepass_web::client_address(request, &self.trusted_proxies)
    }

    /// Decides, and counts, the visit that `request` makes from `address`.
    pub fn decide<'a>(
        &self,
        snapshot: &'a Snapshot,
        product: &str,
        address: Option<IpAddr>,
        request: &HttpRequest,
    ) -> Decision<'a> {
        let now = (self.clock)();
        let visit =
            address.map_or_else(|| Visit::without_address(now), |from| Visit::new(from, now));
        let referrer =
            request.headers().get(REFERER).and_then(|url| str::from_utf8(url.as_bytes()).ok());
        let decision =
            snapshot.decide(product, &referrer.map_or(visit, |url| visit.with_referrer(url)));
        self.metrics.count(decision.reason());
        decision
    }

    /// 204 for a grant, 401 where signing in might help, and otherwise 403.
    pub fn status(decision: &Decision<'_>) -> StatusCode {
        match decision.reason() {
            Reason::Granted => StatusCode::NO_CONTENT,
            Reason::UnknownProduct => StatusCode::FORBIDDEN,
            _ if decision.is_identified() => StatusCode::FORBIDDEN,
            _ => StatusCode::UNAUTHORIZED,
        }
    }
}

pub(crate) async fn answer(gateway: Data<Gateway>, request: HttpRequest) -> HttpResponse {
    let snapshot = gateway.snapshot();
    // No product has a blank code.
    let product = requested_product::find(&request, &snapshot).unwrap_or_default();
    let decision = gateway.decide(&snapshot, &product, gateway.client_address(&request), &request);

    let mut response = HttpResponse::new(Gateway::status(&decision));
    let headers = response.headers_mut();
    headers.insert(REASON, HeaderValue::from_static(decision.reason().as_str()));
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    if decision.is_allowed() {
        let ids = [
            (CUSTOMER, decision.customer()),
            (LOCATION, decision.location()),
            (AGREEMENT, decision.agreement()),
        ];
        let ids =
            ids.map(|(name, id)| (name, id.map(|id| Cow::from(utf8_percent_encode(id, ENCODED)))));
        for (name, text) in
            ids.into_iter().chain([(PREFERENCES, Some(preferences(&decision).into()))])
        {
            if let Some(value) = text.and_then(|text| HeaderValue::from_str(&text).ok()) {
                headers.insert(name, value);
            }
        }
    }
    response
}

/// The preferences as a JSON object, in ASCII so that every web server passes it on unchanged.
fn preferences(decision: &Decision<'_>) -> String {
    let object: serde_json::Map<_, _> =
        decision.preferences().map(|(key, value)| (key.to_owned(), value.into())).collect();
    let json = serde_json::Value::Object(object).to_string();
    if json.is_ascii() {
        return json;
    }
    json.encode_utf16().fold(String::new(), |mut ascii, unit| {
        let _ = match u8::try_from(unit).ok().filter(u8::is_ascii) {
            Some(byte) => ascii.write_char(byte.into()),
            None => write!(ascii, "\\u{unit:04x}"),
        };
        ascii
    })
}
