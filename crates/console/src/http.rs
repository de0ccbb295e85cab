//! From actix to the console and back. All else is plain blocking code.

use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;

use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::header::{self, HeaderMap, HeaderName};
use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Bytes, Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use sitepass_domain::FieldError;
use sitepass_operations::{Failure, Receipt};

use crate::auth::Purpose;
use crate::route::API;
use crate::routes::importing;
use crate::{Console, api, pages};

/// The most bytes in a request's body: a megabyte of pasted ranges, however it is encoded.
const BODY_LIMIT: usize = 4 << 20;
/// The same for a file to import.
const UPLOAD_LIMIT: usize = 64 << 20;
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; \
    form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

/// A request.
pub(crate) struct Incoming {
    pub(crate) method: Method,
    pub(crate) path: String,
    pub(crate) query: String,
    pub(crate) headers: HeaderMap,
    /// `None` if it was too large, or cut off.
    pub(crate) body: Option<Bytes>,
    pub(crate) address: Option<IpAddr>,
    /// Its scheme and host, as the browser sees them.
    pub(crate) origin: String,
}

impl Incoming {
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    pub(crate) fn cookie(&self, name: &str) -> Option<String> {
        let pairs = self
            .headers
            .get_all(header::COOKIE)
            .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
        let mut cookies =
            pairs.filter_map(|pair| Cookie::parse_encoded(str::from_utf8(pair).ok()?).ok());
        cookies.find(|cookie| cookie.name() == name).map(|cookie| cookie.value().to_owned())
    }

    pub(crate) fn body(&self) -> Result<&Bytes, Problem> {
        self.body.as_ref().ok_or_else(|| {
            Problem::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                "the request is larger than 4 MiB, or for an import 64 MiB",
            )
        })
    }
}

/// A response.
pub(crate) struct Reply {
    pub(crate) status: StatusCode,
    headers: Vec<(HeaderName, String)>,
    body: Vec<u8>,
}

impl Reply {
    pub(crate) fn new(status: StatusCode, content_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status,
            headers: vec![(header::CONTENT_TYPE, content_type.into())],
            body: body.into(),
        }
    }

    pub(crate) fn redirect(path: &str) -> Self {
        Self::new(StatusCode::SEE_OTHER, "text/plain", "").with(header::LOCATION, path)
    }

    pub(crate) fn with(mut self, name: HeaderName, value: impl ToString) -> Self {
        self.headers.push((name, value.to_string()));
        self
    }

    /// Sets a cookie that lasts until the browser closes, or removes it if `value` is blank.
    pub(crate) fn with_cookie(self, incoming: &Incoming, name: &str, value: &str) -> Self {
        let cookie = Cookie::build(name, value).path("/").http_only(true).same_site(SameSite::Lax);
        let mut cookie = cookie.secure(incoming.origin.starts_with("https:")).finish();
        if value.is_empty() {
            cookie.make_removal();
        }
        self.with(header::SET_COOKIE, cookie.encoded())
    }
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
            Failure::Registry(_) | Failure::Compile(_) => Self::internal(&failure),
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
    let connection = request.connection_info().clone();
    let mut incoming = Incoming {
        method: if request.method() == Method::HEAD {
            Method::GET
        } else {
            request.method().clone()
        },
        path: request.path().to_owned(),
        query: request.query_string().to_owned(),
        headers: request.headers().clone(),
        body: None,
        address: console.setup.proxies.client_address(&request),
        origin: format!("{}://{}", connection.scheme(), connection.host()),
    };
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
    incoming.body = body.to_bytes_limited(limit).await.ok().and_then(Result::ok);
    let worker = console.clone();
    let reply = web::block(move || match incoming.path.strip_prefix(API) {
        Some(path) => api::answer(&worker, &incoming, path),
        None => pages::answer(&worker, &incoming),
    });
    let reply = reply.await.unwrap_or_else(|why| {
        Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", Problem::internal(&why).detail)
    });
    console.metrics.count(reply.status);

    let mut response = HttpResponse::build(reply.status);
    if reply.headers.iter().all(|(name, _)| name != header::CACHE_CONTROL) {
        response.insert_header((header::CACHE_CONTROL, "no-store"));
    }
    for header in reply.headers {
        response.append_header(header);
    }
    response
        .insert_header((header::CONTENT_SECURITY_POLICY, POLICY))
        .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .insert_header((header::REFERRER_POLICY, "same-origin"))
        .body(reply.body)
}
