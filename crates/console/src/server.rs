//! From actix to the endpoints and back. All else is plain blocking code.

mod api;
mod browser;
mod openapi;

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Data, ServiceConfig};
use sitepass_domain::Kind;
use sitepass_web::{CrossSite, Incoming, Reply, Route, Routed, Routes};

use crate::auth::caller::Access;
use crate::console::Console;
use crate::endpoint::Endpoint;
use crate::problem::Problem;
use crate::routes::ENDPOINTS;
use crate::routes::importing::api::may_send;
use crate::spec::API_PREFIX;

/// The most bytes in a request's body: a megabyte of pasted ranges, however it is encoded.
const BODY_LIMIT: usize = 4 << 20;
/// The same for a file to import.
const UPLOAD_LIMIT: usize = 64 << 20;

static PAGES: LazyLock<Routes<&Endpoint>> = LazyLock::new(|| {
    let routes = ENDPOINTS.iter().flat_map(|endpoint| {
        let limit = if endpoint.spec.takes_upload { UPLOAD_LIMIT } else { BODY_LIMIT };
        endpoint.work.page_methods().iter().filter_map(move |method| {
            let path = endpoint.spec.page.as_ref()?;
            let route = Route::new(method.clone(), path, CrossSite::RefusedByToken, endpoint);
            Some(if method == Method::POST { route.with_body_limit(limit) } else { route })
        })
    });
    Routes::new("", BODY_LIMIT, routes)
});

/// The API takes only bearer tokens, which no browser sends unasked.
static API: LazyLock<Routes<&Endpoint>> = LazyLock::new(|| {
    let routes = ENDPOINTS.iter().filter_map(|endpoint| {
        let (method, path) = endpoint.spec.api.clone()?;
        let route = Route::new(method, path, CrossSite::Allowed, endpoint);
        Some(if endpoint.spec.takes_upload { route.with_body_limit(UPLOAD_LIMIT) } else { route })
    });
    Routes::new(API_PREFIX, BODY_LIMIT, routes)
});

/// A method and path, with who may use them.
#[derive(Debug, Clone)]
pub struct RouteSummary {
    /// The method.
    pub method: Method,
    /// The path, in which `{key}` stands for a record's key.
    pub path: String,
    /// Who may use it.
    pub access: Access,
}

impl Console {
    /// Makes it answer every path that an application has no earlier route for. So add it last.
    pub fn routes(console: &Data<Self>, config: &mut ServiceConfig) {
        config
            .app_data(console.clone())
            .service(API.scope(serve_api))
            .service(PAGES.scope(serve_page));
    }

    /// Every route, with who may use it.
    pub fn route_summaries(&self) -> Vec<RouteSummary> {
        let summaries = [&*API, &*PAGES].into_iter().flat_map(|table| {
            table.iter().filter_map(|route| {
                Some(RouteSummary {
                    method: route.method.clone()?,
                    path: format!("{}{}", table.prefix(), route.path),
                    access: route.handler.spec.access,
                })
            })
        });
        summaries.collect()
    }
}

async fn serve_api(console: Data<Console>, mut routed: Routed<&'static Endpoint>) -> HttpResponse {
    limit_upload(&console, &mut routed, |console, head, _| {
        api::bearer(console, head).is_ok_and(|it| Kind::ALL.iter().any(|&kind| may_send(&it, kind)))
    })
    .await;
    let incoming = routed.receive(&console.setup.proxies).await;
    let endpoint = routed.route.map(|route| route.handler);
    respond(console, move |console| api::answer(console, &incoming, endpoint)).await
}

async fn serve_page(console: Data<Console>, mut routed: Routed<&'static Endpoint>) -> HttpResponse {
    limit_upload(&console, &mut routed, |console, head, access| {
        let caller = browser::caller_of(console, head).ok().flatten();
        caller.is_some_and(|it| it.check(access).is_ok())
    })
    .await;
    let (incoming, route) = (routed.receive(&console.setup.proxies).await, routed.route);
    respond(console, move |console| browser::answer(console, &incoming, route)).await
}

/// Only those who may upload can make the server hold a large body.
async fn limit_upload(
    console: &Data<Console>,
    routed: &mut Routed<&'static Endpoint>,
    may_upload: fn(&Console, &Incoming, Access) -> bool,
) {
    if let Ok(route) = routed.route
        && routed.body_limit > BODY_LIMIT
    {
        let (worker, head) = (console.clone(), Incoming::of(&routed.http, &console.setup.proxies));
        let access = route.handler.spec.access;
        if !web::block(move || may_upload(&worker, &head, access)).await.unwrap_or(false) {
            routed.body_limit = BODY_LIMIT;
        }
    }
}

async fn respond(
    console: Data<Console>,
    answer: impl FnOnce(&Console) -> Reply + Send + 'static,
) -> HttpResponse {
    let worker = console.clone();
    let reply = web::block(move || answer(&worker)).await.unwrap_or_else(|why| {
        Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", Problem::internal(&why).detail)
    });
    console.metrics.count(reply.status);
    reply.into_response()
}
