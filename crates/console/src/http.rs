//! From actix to the console and back. All else is plain blocking code.

use std::error::Error;
use std::time::Duration;

use actix_web::http::header::{self, HeaderName};
use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Bytes, Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use sitepass_domain::FieldError;
use sitepass_operations::{Failure, Receipt};

pub(crate) use sitepass_web::{Incoming, Reply};

use crate::auth::Purpose;
use crate::route::API;
use crate::routes::importing;
use crate::{Console, api, pages};

/// The most bytes in a request's body: a megabyte of pasted ranges, however it is encoded.
const BODY_LIMIT: usize = 4 << 20;
/// The same for a file to import.
const UPLOAD_LIMIT: usize = 64 << 20;

/// The body of a request, unless it was too large.
pub(crate) fn body_of(incoming: &Incoming) -> Result<&Bytes, Problem> {
    let why = "the request is larger than 4 MiB, or for an import 64 MiB";
    incoming.body.as_ref().ok_or_else(|| Problem::new(StatusCode::PAYLOAD_TOO_LARGE, why))
}

/// Why a request was not carried out.
pub(crate) struct Problem {
    pub(crate) status: StatusCode,
    pub(crate) detail: String,
    pub(crate) errors: Vec<FieldError>,
    /// What a change would do, if it only lacks confirmation.
    pub(crate) receipt: Option<Box<Receipt>>,
    pub(crate) header: Option<Box<(HeaderName, String)>>,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self { status, detail: detail.to_string(), errors: Vec::new(), receipt: None, header: None }
    }

    pub(crate) fn with(self, name: HeaderName, value: impl ToString) -> Self {
        Self { header: Some(Box::new((name, value.to_string()))), ..self }
    }

    pub(crate) fn too_many(wait: Duration) -> Self {
        let detail = format!(
            "there have been too many tries; wait {} min",
            wait.as_secs().div_ceil(60).max(1)
        );
        Self::new(StatusCode::TOO_MANY_REQUESTS, detail)
            .with(header::RETRY_AFTER, wait.as_secs().max(1))
    }

    /// For a path that has only `allowed` methods, or none.
    pub(crate) fn unrouted(allowed: &[&str]) -> Self {
        match allowed.join(", ") {
            none if none.is_empty() => {
                Self::new(StatusCode::NOT_FOUND, "there is nothing at this address")
            }
            some => {
                Self::new(StatusCode::METHOD_NOT_ALLOWED, format!("this address takes only {some}"))
                    .with(header::ALLOW, some)
            }
        }
    }

    /// Logs a fault of ours with all its causes, and tells the caller none of them.
    pub(crate) fn internal(error: &(dyn Error + 'static)) -> Self {
        tracing::error!("{}", sitepass_installation::with_causes(error));
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "something failed on the server, and nothing was changed; its log has the cause",
        )
    }

    pub(crate) fn onto(self, reply: Reply) -> Reply {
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

pub(crate) async fn serve(
    console: Data<Console>,
    request: HttpRequest,
    body: Payload,
) -> HttpResponse {
    let mut incoming = Incoming::of(&request, &console.setup.proxies);
    let mut limit = BODY_LIMIT;
    if incoming.method == Method::POST && incoming.path == importing::PATH {
        let (worker, session) =
            (console.clone(), incoming.cookie(pages::SESSION_COOKIE).unwrap_or_default());
        let caller =
            web::block(move || worker.identify(&session, Purpose::Session).ok().flatten()).await;
        if caller.ok().flatten().is_some_and(|caller| caller.check(importing::ACCESS).is_ok()) {
            limit = UPLOAD_LIMIT;
        }
    }
    incoming.receive(body, limit).await;
    let worker = console.clone();
    let reply = web::block(move || match incoming.path.strip_prefix(API) {
        Some(path) => api::answer(&worker, &incoming, path),
        None => pages::answer(&worker, &incoming),
    });
    let reply = reply.await.unwrap_or_else(|why| {
        Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", Problem::internal(&why).detail)
    });
    console.metrics.count(reply.status);

    reply.into_response()
}
