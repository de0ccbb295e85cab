//! The address that a page takes in the browser's history if it answers a `POST`, so that Back and a reload
//! are a `GET`.

use actix_web::http::{Method, StatusCode};

use crate::handler::{Call, Cookies, Screen};

/// The route that shows a page which was kept, and the parameter that names that page.
pub(super) const KEPT_PATH: &str = "/again";
pub(super) const KEPT_FIELD: &str = "page";

/// `None` if the page keeps the address that it has.
pub(super) fn url_for(call: &Call, screen: &Screen, cookies: Cookies) -> Option<String> {
    let status = screen.status;
    let may_pass = status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS;
    if call.request.method() != Method::POST || call.denied_as.is_some() {
        None
    } else if let Some(id) = &call.kept_as {
        // Such an answer is not kept, and a reload may mend it.
        (!may_pass).then(|| call.link_with(&format!("/sitepass{KEPT_PATH}"), &[(KEPT_FIELD, id)]))
    } else if cookies == Cookies::Required && (status.is_success() || screen.error.is_some()) {
        Some(form_url(call))
    } else {
        (status.is_client_error() && !may_pass).then(|| call.link("/sitepass/sign-in"))
    }
}

/// Opens afresh the page of our own whose form was sent, for the same library.
pub(super) fn form_url(call: &Call) -> String {
    let library = call.given("library").map(|id| ("library", id));
    call.link_with(call.request.path(), library.as_slice())
}
