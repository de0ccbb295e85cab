//! The route table of `/sitepass/`, and the checks that come before any handler.

use std::sync::LazyLock;

use actix_web::http::header::CACHE_CONTROL;
use actix_web::http::{Method, StatusCode};
use actix_web::web::Data;
use actix_web::{HttpResponse, Scope};
use sitepass_web::{CrossSite, Form, Incoming, Routed, Routes, Unrouted};
use sitepass_wording::titled;

use super::response::respond;
use super::{denial, finder, frames, history, language, repeats, sign_in, sign_out, who};
use crate::gateway::Gateway;
use crate::handler::route::{self, Handler};
use crate::handler::{Call, Cookies, Outcome, Reply};
use crate::{requested, ways_in};

/// The most bytes in a form: a long return address, however it is encoded.
const FORM_LIMIT: usize = 64 * 1_024;

static ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    let shared = [
        route::without_form("/denied", denial::show),
        route::without_form("/assets/{name}", asset),
        route::page_with(Cookies::Untouched, "/cookie-check", cookie_check),
        route::page_with(Cookies::Untouched, "/language/{tag}", language::choose),
        route::page("/cookies", denial::check_cookies),
        route::page("/no-access", denial::show_for_service),
        route::page("/", sign_in::show),
        route::page("/sign-in", sign_in::show),
        route::page("/institution", finder::show),
        route::page("/sign-out", frames::show_sign_out),
        route::page("/leave", frames::leave),
        route::form("/sign-out", sign_out::submit),
        route::page("/who", who::show),
        route::page_with(Cookies::Required, "/continue", go_on),
        route::form("/continue", go_on),
        route::kept_page(history::KEPT_PATH, go_on),
    ];
    let all = shared.into_iter().chain(ways_in::ALL.iter().flat_map(|way| way.routes()));
    Routes::new("/sitepass", FORM_LIMIT, all)
        .ignoring_trailing_slashes()
        .treating_other_methods_as_get()
});

impl Gateway {
    /// The pages under `/sitepass/`, which are all that visitors may reach.
    pub fn page_resource() -> Scope {
        ROUTES.scope(serve)
    }

    /// Each of those as its method and its path below `/sitepass`, such as `POST /card`.
    pub fn page_routes() -> Vec<String> {
        ROUTES.iter().map(|route| format!("{route:?}")).collect()
    }
}

async fn serve(gateway: Data<Gateway>, mut routed: Routed<Handler>) -> HttpResponse {
    let mut call = Call::new(&gateway, &routed.http, gateway.visitor(&routed.http));
    let cookies = match &routed.route {
        Ok(route) => route.handler.cookies,
        Err(Unrouted::NotFound) => Cookies::Set,
        // It may be another site's request to a route that sets none.
        Err(Unrouted::MethodNotAllowed(_)) => Cookies::Untouched,
    };
    match admit(&mut call, &mut routed).await {
        Ok(handler) => repeats::answer(call, handler).await,
        Err(refusal) => respond(call, refusal, cookies),
    }
}

/// The handler of a request that passes every check.
async fn admit(call: &mut Call, routed: &mut Routed<Handler>) -> Result<&'static Handler, Reply> {
    let route = routed.route.clone().ok();
    if route.is_none_or(|route| route.handler.reads_form) {
        let mut incoming = routed.receive(&call.gateway.setup.proxies).await;
        incoming.origin = requested::origin(&call.request);
        read_form(call, &incoming)?;
        let policy = route.map_or(CrossSite::RefusedByOrigin, |route| route.cross_site);
        if !policy.admits(&incoming, &call.form, || None) {
            return Err(Reply::message(StatusCode::FORBIDDEN, titled!("bad_form")));
        }
    }
    let handler = &route.ok_or_else(Reply::not_found)?.handler;
    if handler.cookies == Cookies::Required && !call.visitor.keeps_cookies {
        return Err(Reply::cookies_off());
    }
    Ok(handler)
}

/// Takes the fields of the query, and then those of a posted form. It fails if that is too large.
fn read_form(call: &mut Call, incoming: &Incoming) -> Result<(), Reply> {
    let posted =
        if incoming.method == Method::POST { incoming.form() } else { Some(Form::default()) };
    let is_too_large = posted.is_none();
    let fields = incoming.query_form().into_iter().chain(posted.unwrap_or_default());
    call.form = Form::from_iter(fields).keeping_last();
    call.return_to(call.given("return").or(call.given("target")).map(str::to_owned));
    if is_too_large {
        return Err(Reply::message(StatusCode::PAYLOAD_TOO_LARGE, titled!("bad_form")));
    }
    Ok(())
}

async fn asset(call: &mut Call) -> Outcome {
    let name = call.request.match_info().query("name");
    call.gateway.theme.asset(name).map(Reply::from).ok_or_else(Reply::not_found)
}

/// It is asked for only so that a browser's cookie comes back, which any request records.
async fn cookie_check(_: &mut Call) -> Outcome {
    Ok(HttpResponse::NoContent().insert_header((CACHE_CONTROL, "no-store")).finish().into())
}

/// A stop on the way to a product, which a browser that keeps no cookies does not pass.
async fn go_on(call: &mut Call) -> Outcome {
    Ok(call.go_on())
}
