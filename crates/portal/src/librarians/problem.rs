//! Why a page or a report cannot be given.

use std::io;
use std::time::Duration;

use actix_web::http::{StatusCode, header};
use sitepass_installation::with_causes;
use sitepass_operations::Failure;
use sitepass_reporting::counter::ReportError;
use sitepass_web::Reply;

/// The seconds after which a report that got no turn should be asked for again.
const RETRY_AFTER: u64 = 30;

/// A refusal, in words that the public may read.
pub(super) struct Problem {
    pub(super) status: StatusCode,
    pub(super) why: String,
    /// Whether it is only that too many reports are being made.
    pub(super) is_busy: bool,
}

pub(super) type Answer = Result<Reply, Problem>;

impl Problem {
    pub(super) fn new(status: StatusCode, why: impl ToString) -> Self {
        Self { status, why: why.to_string(), is_busy: false }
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

    pub(super) fn busy() -> Self {
        let why = "too many reports are being made or downloaded just now; try again in a minute";
        Self { is_busy: true, ..Self::new(StatusCode::SERVICE_UNAVAILABLE, why) }
    }

    /// Logs the cause, which the public is not told.
    fn internal(cause: &(dyn std::error::Error + 'static)) -> Self {
        tracing::error!("the portal cannot answer: {}", with_causes(cause));
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "this is not available just now; try again soon")
    }
}

/// `reply`, which tells that the service is busy, with when to try again.
pub(super) fn with_retry_after(reply: Reply) -> Reply {
    reply.with(header::RETRY_AFTER, RETRY_AFTER)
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

internal!(sitepass_persistence::Error, sitepass_web::RenderError);

impl From<io::Error> for Problem {
    fn from(cause: io::Error) -> Self {
        match cause.kind() {
            // A client that leaves is no failure of the server's.
            io::ErrorKind::ConnectionAborted => Self::new(StatusCode::SERVICE_UNAVAILABLE, cause),
            _ => Self::internal(&cause),
        }
    }
}

impl From<sitepass_reporting::Error> for Problem {
    fn from(cause: sitepass_reporting::Error) -> Self {
        match cause {
            sitepass_reporting::Error::Io(cause) => cause.into(),
            other => Self::internal(&other),
        }
    }
}

impl From<ReportError> for Problem {
    fn from(cause: ReportError) -> Self {
        match cause {
            ReportError::TooLong => Self::wrong(cause),
            ReportError::Usage(cause) => cause.into(),
        }
    }
}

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
