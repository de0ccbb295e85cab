//! From a request to its page.

use actix_web::http::{Method, StatusCode, header};
use actix_web::web::{self, Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use serde_json::json;
use sitepass_installation::with_causes;
use sitepass_operations::Failure;
use sitepass_web::{ICON, Incoming, Reply, STYLE};

use crate::call::{Call, Fields};
use crate::pages::{access, account, costs, reports, subscriptions, usage};
use crate::{Portal, api, session};

const FORM_LIMIT: usize = 256 * 1_024;

pub(crate) type Answer = Result<Reply, Problem>;

/// Why a page cannot be given.
pub(crate) struct Problem(pub(crate) StatusCode, pub(crate) String);

impl Problem {
    pub(crate) fn wrong(why: impl ToString) -> Self {
        Self(StatusCode::BAD_REQUEST, why.to_string())
    }

    /// The same for a site that does not exist as for another's.
    pub(crate) fn no_such_site() -> Self {
        Self(StatusCode::NOT_FOUND, "that is not one of your sites".into())
    }

    pub(crate) fn too_many(wait: std::time::Duration) -> Self {
        let minutes = wait.as_secs().div_ceil(60).max(1);
        Self(
            StatusCode::TOO_MANY_REQUESTS,
            format!("there have been too many tries; wait {minutes} min"),
        )
    }

    /// Logs the cause, which the public is not told.
    pub(crate) fn internal(cause: &(dyn std::error::Error + 'static)) -> Self {
        tracing::error!("the portal cannot answer: {}", with_causes(cause));
        Self(
            StatusCode::SERVICE_UNAVAILABLE,
            "this is not available just now; try again soon".into(),
        )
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
    std::io::Error,
    handlebars::RenderError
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

pub(crate) async fn serve(
    portal: Data<Portal>,
    request: HttpRequest,
    body: Payload,
) -> HttpResponse {
    let mut incoming = Incoming::of(&request, &portal.setup.proxies);
    incoming.receive(body, FORM_LIMIT).await;
    let reply = web::block(move || match incoming.path.strip_prefix("/r51/") {
        Some(path) => api::answer(&portal, &incoming, path),
        None => page(&portal, &incoming).unwrap_or_else(|Problem(status, why)| {
            let page = portal.page(status, "problem", "That did not work", json!({ "why": why }));
            page.unwrap_or_else(|_| Reply::new(status, "text/plain; charset=utf-8", why))
        }),
    });
    reply.await.map_or_else(|_| HttpResponse::InternalServerError().finish(), Reply::into_response)
}

fn page(portal: &Portal, incoming: &Incoming) -> Answer {
    let name = incoming.path.trim_start_matches("/portal").trim_matches('/');
    let is_post = match incoming.method {
        Method::GET => false,
        Method::POST => true,
        _ => return Err(Problem(StatusCode::METHOD_NOT_ALLOWED, "use GET or POST".into())),
    };
    let too_large =
        || Problem(StatusCode::PAYLOAD_TOO_LARGE, "the form is larger than 256 KiB".into());
    let fields = Fields::parse(if is_post {
        incoming.body.as_deref().ok_or_else(too_large)?
    } else {
        incoming.query.as_bytes()
    });
    let asset = |kind, text| {
        Ok(Reply::new(StatusCode::OK, kind, text).with(header::CACHE_CONTROL, "max-age=3600"))
    };
    let answer: fn(&Call<'_>) -> Answer = match (is_post, name) {
        (false, "pages.css") => return asset("text/css", STYLE),
        (false, "icon.svg") => return asset("image/svg+xml", ICON),
        (false, "sign-in") => return session::form(portal, &fields, None),
        (true, "sign-in") => return session::sign_in(portal, incoming, &fields),
        (true, "sign-out") => session::sign_out,
        (false, "") => usage::page,
        (false, "usage.csv") => usage::download,
        (false, "costs") => costs::page,
        (false, "reports") => reports::page,
        (false, "report") => reports::download,
        (false, "subscriptions") => subscriptions::page,
        (false, "access") => access::page,
        (true, "access") => access::ask,
        (false, "keys") => account::keys,
        (true, "keys") => account::change_keys,
        (false, "password") => account::password,
        (true, "password") => account::change_password,
        _ => return Err(Problem(StatusCode::NOT_FOUND, "there is no such page".into())),
    };
    let Some(call) = Call::of(portal, incoming, fields)? else {
        return Ok(Reply::redirect("/portal/sign-in"));
    };
    if is_post && !incoming.is_own_form(call.get("form_token"), &call.form_token()) {
        return Err(Problem(
            StatusCode::FORBIDDEN,
            "the form is out of date; open its page again".into(),
        ));
    }
    answer(&call)
}
