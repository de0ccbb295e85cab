//! Why a page or a report cannot be given.

use std::time::Duration;

use actix_web::http::StatusCode;
use sitepass_installation::with_causes;
use sitepass_operations::Failure;
use sitepass_web::Reply;

/// A refusal, in words that the public may read.
pub(super) struct Problem {
    pub(super) status: StatusCode,
    pub(super) why: String,
}

pub(super) type Answer = Result<Reply, Problem>;

impl Problem {
    pub(super) fn new(status: StatusCode, why: impl ToString) -> Self {
        Self { status, why: why.to_string() }
    }

    pub(super) fn wrong(why: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, why)
    }

    /// The same for a site that does not exist as for another's.
    pub(super) fn no_such_site() -> Self {
        Self::new(StatusCode::NOT_FOUND, "that is not one of your sites")
    }

    pub(super) fn too_many(wait: Duration) -> Self {
        let minutes = wait.as_secs().div_ceil(60).max(1);
        let why = format!("there have been too many tries; wait {minutes} min");
        Self::new(StatusCode::TOO_MANY_REQUESTS, why)
    }

    /// Logs the cause, which the public is not told.
    fn internal(cause: &(dyn std::error::Error + 'static)) -> Self {
        tracing::error!("the portal cannot answer: {}", with_causes(cause));
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "this is not available just now; try again soon")
    }
}

macro_rules! internal {
    ($($error:ty),*) => {$(
        impl From<$error> for Problem {
            fn from(cause: $error) -> Self {
                Self::internal(&cause)
            }
        }
    )*};
}

internal!(
    sitepass_persistence::Error,
    sitepass_reporting::Error,
    sitepass_web::RenderError,
    std::io::Error
);

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Invalid(errors) => {
                Self::wrong(Vec::from_iter(errors.iter().map(|it| it.message.as_str())).join("; "))
            }
            other => Self::internal(&other),
        }
    }
}
