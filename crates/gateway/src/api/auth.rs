//! `/auth`: a decision as a status and headers.

use std::borrow::Cow;
use std::fmt::Write;

use actix_web::dev::{HttpServiceFactory, ServiceRequest};
use actix_web::http::header::{CACHE_CONTROL, HeaderValue, RETRY_AFTER};
use actix_web::http::{StatusCode, Uri};
use actix_web::web::{self, Data};
use actix_web::{HttpRequest, HttpResponse};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Serializer;
use sitepass_resolver::Decision;

use crate::gateway::{Gateway, status_of};
use crate::headers::{
    self, AGREEMENT, CUSTOMER, EVENT, LOCATION, PACKAGE, PREFERENCES, REASON, RIGHTS, TITLE, USER,
};
use crate::{pages, requested};

/// What is percent-encoded in an id, besides all that is not ASCII.
const ENCODED: &AsciiSet = &CONTROLS.add(b'%');

/// It takes any method, as some web servers ask with that of the visitor's own request. Being asked
/// at every page, it does without the layers of routes and extractors.
pub(super) fn service(gateway: Data<Gateway>) -> impl HttpServiceFactory {
    web::service("/auth").finish(move |request: ServiceRequest| {
        let gateway = gateway.clone();
        async move {
            let response = answer(&gateway, request.request()).await;
            Ok::<_, actix_web::Error>(request.into_response(response))
        }
    })
}

/// The form that Envoy needs: the visitor's path follows `/auth`, and only 200 admits.
pub(super) fn service_with_path(gateway: Data<Gateway>) -> impl HttpServiceFactory {
    web::service("/auth/{path:.*}").finish(move |mut request: ServiceRequest| {
        let gateway = gateway.clone();
        async move {
            requested::move_into_headers(request.head_mut(), "/auth");
            // The query was the visitor's, who must not name the product or keep their use from being counted.
            request.head_mut().uri = Uri::from_static("/auth?page");
            let mut response = answer(&gateway, request.request()).await;
            if response.status() == StatusCode::NO_CONTENT {
                *response.status_mut() = StatusCode::OK;
            }
            Ok::<_, actix_web::Error>(request.into_response(response))
        }
    })
}

async fn answer(gateway: &Data<Gateway>, request: &HttpRequest) -> HttpResponse {
    if headers::has_made_up(request) {
        let mut response = pages::invalid_request(gateway, request);
        response.headers_mut().insert(REASON, HeaderValue::from_static("invalid_request"));
        return response;
    }
    let (snapshot, mut visitor) = (gateway.snapshot(), gateway.visitor(request));
    // No product has a blank code.
    let product = requested::product(request, &snapshot).unwrap_or_default();
    let wanted = || requested::content(request, &snapshot, &product);
    let product = visitor.want(&snapshot, &product, wanted);
    let decision = Gateway::admit(gateway, &snapshot, product, &mut visitor).await;
    gateway.metrics.count(decision.reason());
    let (wants_page, wants_event) = (has_flag(request, "page"), has_flag(request, "log"));
    // A turnaway never reaches the product, so it has no status to wait for.
    let event = if wants_event && decision.is_allowed() {
        Some(gateway.event_to_log(&snapshot, &mut visitor, &decision, request).unwrap_or_default())
    } else {
        gateway.record_request(&snapshot, &mut visitor, &decision, request);
        None
    };
    if wants_page && !decision.is_allowed() {
        return Gateway::denial_page(
            gateway,
            request,
            visitor,
            &decision,
            requested::url(request).map(Into::into),
        );
    }

    let mut response = HttpResponse::new(status_of(&decision));
    // Web servers pass on only one.
    gateway.add_first_cookies(1, &visitor, request, &mut response);
    let headers = response.headers_mut();
    headers.insert(REASON, HeaderValue::from_static(decision.reason().as_str()));
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    if let Some(event) = event.and_then(|it| it.try_into().ok()) {
        headers.insert(EVENT, event);
    }
    if let Some(pause) = visitor.pause {
        headers.insert(RETRY_AFTER, pause.seconds_left.into());
    }
    if decision.is_allowed() {
        let user = visitor.user();
        let mut add = |name, id: Option<&str>| {
            // For a header that is absent, Caddy 2.6 gives the product the text of a placeholder.
            let Some(id) = id.or(wants_page.then_some("")) else { return };
            if let Ok(value) = HeaderValue::from_str(&Cow::from(utf8_percent_encode(id, ENCODED))) {
                headers.insert(name, value);
            }
        };
        add(USER, user.as_deref());
        add(CUSTOMER, decision.customer());
        add(LOCATION, decision.location());
        add(AGREEMENT, decision.agreement());
        if let Some(rights) = decision.rights() {
            add(RIGHTS, Some(rights));
            add(TITLE, decision.title());
            add(PACKAGE, decision.package());
        } else if wants_page {
            for name in [RIGHTS, TITLE, PACKAGE] {
                headers.insert(name, HeaderValue::from_static(""));
            }
        }
        if let Some(value) = preferences(&decision) {
            headers.insert(PREFERENCES, value);
        }
    }
    response
}

fn has_flag(request: &HttpRequest, name: &str) -> bool {
    request.query_string().split('&').any(|pair| pair.split('=').next() == Some(name))
}

/// The preferences as a JSON object, in ASCII so that every web server passes it on unchanged.
fn preferences(decision: &Decision<'_>) -> Option<HeaderValue> {
    let mut all = decision.preferences().peekable();
    if all.peek().is_none() {
        return Some(HeaderValue::from_static("{}"));
    }
    let mut json = Vec::new();
    serde_json::Serializer::new(&mut json).collect_map(all).ok()?;
    let ascii =
        str::from_utf8(&json).ok()?.encode_utf16().fold(String::new(), |mut ascii, unit| {
            let _ = match u8::try_from(unit).ok().filter(u8::is_ascii) {
                Some(byte) => ascii.write_char(byte.into()),
                None => write!(ascii, "\\u{unit:04x}"),
            };
            ascii
        });
    ascii.try_into().ok()
}
