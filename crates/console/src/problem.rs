//! Why a request was not carried out, for a page and for the API alike.

use std::error::Error;
use std::time::Duration;

use actix_web::http::header::{self, HeaderName};
use actix_web::http::{Method, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::FieldError;
use sitepass_operations::undo::Blocked;
use sitepass_operations::{Failure, Receipt};
use sitepass_web::{Reply, Unrouted};

/// All that a caller is told of a fault of ours.
pub(crate) const SERVER_FAULT: &str =
    "something failed on the server, and nothing was changed; its log has the cause";

/// Why a request was not carried out.
pub(crate) struct Problem {
    pub(crate) status: StatusCode,
    pub(crate) detail: String,
    pub(crate) errors: Vec<FieldError>,
    /// What a change would do, if it only lacks confirmation.
    pub(crate) receipt: Option<Box<Receipt>>,
    /// Which request it is about, if it is about one of a batch.
    pub(crate) request: Option<Box<FailedRequest>>,
    /// What is in the way, if it is of an undo.
    pub(crate) blocked: Option<Box<Blocked>>,
    pub(crate) header: Option<Box<(HeaderName, String)>>,
}

/// The request that stopped a batch.
#[derive(Serialize, JsonSchema)]
pub(crate) struct FailedRequest {
    /// Its place in `requests`, from 0.
    pub(crate) index: usize,
    /// Its method.
    pub(crate) method: String,
    /// Its path.
    pub(crate) path: String,
    /// The status that it would have had by itself.
    pub(crate) status: u16,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, detail: impl ToString) -> Self {
        let (errors, receipt, request, blocked, header) = Default::default();
        Self { status, detail: detail.to_string(), errors, receipt, request, blocked, header }
    }

    pub(crate) fn with_header(self, name: HeaderName, value: impl ToString) -> Self {
        Self { header: Some(Box::new((name, value.to_string()))), ..self }
    }

    pub(crate) fn too_many(wait: Duration) -> Self {
        let detail = format!(
            "there have been too many tries; wait {} min",
            wait.as_secs().div_ceil(60).max(1)
        );
        Self::new(StatusCode::TOO_MANY_REQUESTS, detail)
            .with_header(header::RETRY_AFTER, wait.as_secs().max(1))
    }

    pub(crate) fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "there is nothing at this address")
    }

    pub(crate) fn too_large() -> Self {
        let detail = "the request is larger than 4 MiB, or for an import 64 MiB";
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    }

    /// Logs a fault of ours with all its causes, and tells the caller none of them.
    pub(crate) fn internal(error: &(dyn Error + 'static)) -> Self {
        tracing::error!("{}", sitepass_installation::with_causes(error));
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, SERVER_FAULT)
    }

    /// Adds its header, if it has one, to the reply that tells of it.
    pub(crate) fn add_header_to(self, reply: Reply) -> Reply {
        self.header.into_iter().fold(reply, |reply, header| reply.with(header.0, header.1))
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        let plain = |status| Self::new(status, &failure);
        match failure {
            Failure::Invalid(ref errors) => {
                Self { errors: errors.clone(), ..plain(StatusCode::UNPROCESSABLE_ENTITY) }
            }
            Failure::NotFound(_) => plain(StatusCode::NOT_FOUND),
            Failure::Forbidden(_) => plain(StatusCode::FORBIDDEN),
            Failure::Blocked(ref blocked) => {
                Self { blocked: Some(blocked.clone()), ..plain(StatusCode::CONFLICT) }
            }
            Failure::Refused(_) | Failure::Stale => plain(StatusCode::CONFLICT),
            Failure::Unconfirmed(_) => {
                let problem = plain(StatusCode::CONFLICT);
                let Failure::Unconfirmed(receipt) = failure else { return problem };
                Self { receipt: Some(receipt), ..problem }
            }
            Failure::Registry(sitepass_persistence::Error::Unavailable(_)) => Self {
                detail: "the database is busy or down; try again shortly".into(),
                status: StatusCode::SERVICE_UNAVAILABLE,
                ..Self::internal(&failure)
            },
            Failure::Registry(_)
            | Failure::Compile(_)
            | Failure::Usage(_)
            | Failure::Identity(_) => Self::internal(&failure),
        }
    }
}

impl From<sitepass_persistence::Error> for Problem {
    fn from(error: sitepass_persistence::Error) -> Self {
        Failure::from(error).into()
    }
}

impl From<Unrouted> for Problem {
    fn from(why: Unrouted) -> Self {
        let Unrouted::MethodNotAllowed(allowed) = why else { return Self::not_found() };
        let allowed = Vec::from_iter(allowed.iter().map(Method::as_str)).join(", ");
        Self::new(StatusCode::METHOD_NOT_ALLOWED, format!("this address takes only {allowed}"))
            .with_header(header::ALLOW, allowed)
    }
}
