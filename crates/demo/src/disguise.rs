//! Makes a request look as if it came from the place, or the library's page, that the demo shows.

use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{HeaderValue, REFERER, X_FORWARDED_FOR};
use actix_web::middleware::Next;

/// Holds the address that was chosen.
pub(crate) const PLACE_COOKIE: &str = "demo_place";
/// The demo's pages that stand for libraries' own, each with the URL that is registered.
pub(crate) const LIBRARY_PAGES: [(&str, &str); 2] = [
    ("/demo/portal", "https://portail.vieuxport.example/abonnes"),
    ("/demo/catalogue", "https://catalogue.harbour.example/account"),
];

pub(crate) async fn apply(
    mut request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let place = request.cookie(PLACE_COOKIE).filter(|place| !place.value().is_empty());
    let headers = request.headers_mut();
    if let Some(address) = place.and_then(|place| place.value().parse().ok()) {
        headers.insert(X_FORWARDED_FOR, address);
    }
    let from = headers.get(REFERER).map_or(&[][..], HeaderValue::as_bytes);
    if let Some((_, url)) = LIBRARY_PAGES.iter().find(|(path, _)| from.ends_with(path.as_bytes())) {
        headers.insert(REFERER, HeaderValue::from_static(url));
    }
    next.call(request).await
}
