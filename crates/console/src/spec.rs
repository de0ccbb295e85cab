//! What is declared of an endpoint. Its routes, its form and its OpenAPI entry follow from that.

use actix_web::http::Method;
use sitepass_domain::{FieldType, Kind};
use sitepass_operations::Param;

use crate::auth::caller::Access;

/// Where the API's paths start.
pub(crate) const API_PREFIX: &str = "/api/v1";

/// What every change takes in the API, besides its own.
pub(crate) const CONSENT: [Param; 2] = [
    Param::new("preview", FieldType::Flag, "", "Give the receipt, and keep nothing."),
    Param::new(
        "confirm",
        FieldType::Text,
        "",
        "A receipt's `confirm`, or `all` to accept any loss of access unseen.",
    ),
];

/// Whether a request of this method gives its parameters in its body.
pub(crate) fn has_body(method: &Method) -> bool {
    [Method::POST, Method::PUT, Method::PATCH].contains(method)
}

pub(crate) struct Spec {
    pub(crate) title: String,
    pub(crate) about: &'static str,
    pub(crate) access: Access,
    /// Its path in the console. A change has its form there, and is posted there.
    pub(crate) page: Option<String>,
    /// Its method in the API, and its path below [`API_PREFIX`].
    pub(crate) api: Option<(Method, String)>,
    /// The kind of record that it is about.
    pub(crate) kind: Option<Kind>,
    pub(crate) params: Vec<Param>,
    /// Whether its parameters narrow what is read, rather than say what to change.
    pub(crate) is_query: bool,
    /// Whether it takes a large file from those who may use it.
    pub(crate) takes_upload: bool,
}
