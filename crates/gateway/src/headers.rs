//! The headers in which `/auth` gives its decision.

use actix_web::HttpRequest;
use actix_web::http::header::HeaderName;

pub(crate) const REASON: HeaderName = HeaderName::from_static("x-sitepass-reason");
pub(crate) const CUSTOMER: HeaderName = HeaderName::from_static("x-sitepass-customer");
pub(crate) const LOCATION: HeaderName = HeaderName::from_static("x-sitepass-location");
pub(crate) const AGREEMENT: HeaderName = HeaderName::from_static("x-sitepass-agreement");
pub(crate) const PREFERENCES: HeaderName = HeaderName::from_static("x-sitepass-preferences");
pub(crate) const USER: HeaderName = HeaderName::from_static("x-sitepass-user");
pub(crate) const TITLE: HeaderName = HeaderName::from_static("x-sitepass-title");
pub(crate) const PACKAGE: HeaderName = HeaderName::from_static("x-sitepass-package");
pub(crate) const RIGHTS: HeaderName = HeaderName::from_static("x-sitepass-rights");
/// With `?log`, what a granted request counts as if the product answers it with success.
pub(crate) const EVENT: HeaderName = HeaderName::from_static("x-sitepass-event");
/// In this nginx gives the page of a denial the `Set-Cookie` of `/auth`, which it does not pass on.
pub(crate) const AUTH_SET_COOKIE: HeaderName = HeaderName::from_static("x-auth-set-cookie");

/// Whether the visitor made up a header like ours. nginx can replace only those that it knows of, and a
/// site without institutional sign-in, or without titles, has no cause to know of the headers for those.
pub(crate) fn has_made_up(request: &HttpRequest) -> bool {
    let mut like_ours =
        request.headers().keys().filter(|name| name.as_str().starts_with("x-sitepass-"));
    like_ours.any(|name| ![REASON, CUSTOMER, LOCATION, AGREEMENT, PREFERENCES].contains(name))
}
