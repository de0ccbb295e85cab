//! The portal's routes, and the way from a request to its page.

use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Data, ServiceConfig};
use sitepass_web::CrossSite::{RefusedByFetchSite, RefusedByToken};
use sitepass_web::{Client, Incoming, Reply, Route, Routed, Routes, Unrouted};

use super::call::Call;
use super::credentials::{CredentialKind, session_of};
use super::problem::{Answer, Problem};
use super::turns::{self, Turn};
use super::{
    Portal, access, classroom, costs, counter_api, holdings, kbart, keys, password, pauses,
    registration, reports, session, subscriptions, usage,
};
use crate::assets::{self, Asset};
use crate::fields::{FORM_LIMIT, Fields};

enum Handler {
    Asset(Asset),
    /// The sign-in form, which needs no session.
    SignIn(fn(&Portal, &Incoming, &Fields) -> Answer),
    /// A page whose path says who may see it.
    Linked(fn(&Portal, &Incoming, &Fields) -> Answer),
    SignedIn(fn(&Call<'_>) -> Answer),
    /// A file of usage or of titles, which is made in its turn.
    Report(fn(&Call<'_>, Turn) -> Answer),
}

static ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    use Handler::{Asset, Linked, Report, SignIn, SignedIn};
    let routes = [
        Route::get("/pages.css", Asset(assets::STYLE)),
        Route::get("/icon.svg", Asset(assets::ICON)),
        Route::get("/passwords.js", Asset(assets::PASSWORD_SCRIPT)),
        Route::get("/sign-in", SignIn(|portal, _, fields| session::page(portal, fields, None))),
        Route::post("/sign-in", RefusedByFetchSite, SignIn(session::sign_in)),
        Route::post("/sign-out", RefusedByToken, SignedIn(session::sign_out)),
        Route::get("", SignedIn(usage::page)),
        Route::get("/usage.csv", Report(usage::download)),
        Route::get("/costs", SignedIn(costs::page)),
        Route::get("/reports", SignedIn(reports::page)),
        Route::get("/report", Report(reports::download)),
        Route::get("/subscriptions", SignedIn(subscriptions::page)),
        Route::get("/holdings", SignedIn(holdings::page)),
        Route::get("/kbart", Report(kbart::download_holdings)),
        Route::get("/kbart/products", Report(kbart::download_products)),
        Route::get("/access", SignedIn(access::page)),
        Route::post("/access", RefusedByToken, SignedIn(access::ask)),
        Route::get("/classroom", SignedIn(classroom::page)),
        Route::post("/classroom", RefusedByToken, SignedIn(classroom::ask)),
        Route::get("/close.js", Asset(assets::CLOSE_SCRIPT)),
        Route::get("/register/{link}", Linked(registration::register)),
        Route::get("/pauses", SignedIn(pauses::page)),
        Route::get("/keys", SignedIn(keys::page)),
        Route::post("/keys", RefusedByToken, SignedIn(keys::change)),
        Route::get("/password", SignedIn(password::page)),
        Route::post("/password", RefusedByToken, SignedIn(password::change)),
    ];
    Routes::new("/portal", FORM_LIMIT, routes).ignoring_trailing_slashes()
});

impl Portal {
    /// Adds its routes.
    pub fn routes(portal: &Data<Self>, config: &mut ServiceConfig) {
        config
            .app_data(portal.clone())
            .service(ROUTES.scope(serve))
            .service(counter_api::ROUTES.scope(counter_api::serve));
        for routes in kbart::ROUTES.iter() {
            config.service(routes.scope(kbart::serve));
        }
    }
}

async fn serve(portal: Data<Portal>, mut routed: Routed<Handler>) -> HttpResponse {
    let (incoming, route) = (routed.receive(&portal.setup.proxies).await, routed.route);
    let turn = match route.as_ref().map(|route| &route.handler) {
        Ok(Handler::Report(_)) => {
            let (client, session) = (Client::of(&routed.http), session_of(&incoming));
            turns::wait(&portal, client, CredentialKind::Session, session).await.map(Some)
        }
        Ok(Handler::Asset(_) | Handler::SignIn(_) | Handler::Linked(_) | Handler::SignedIn(_))
        | Err(_) => Ok(None),
    };
    let reply = web::block(move || {
        let answer = turn.and_then(|turn| answer(&portal, &incoming, route, turn));
        answer.unwrap_or_else(|problem| portal.problem_page(problem))
    });
    reply.await.map_or_else(|_| HttpResponse::InternalServerError().finish(), Reply::into_response)
}

fn answer(
    portal: &Portal,
    incoming: &Incoming,
    route: Result<&Route<Handler>, Unrouted>,
    turn: Option<Turn>,
) -> Answer {
    if ![Method::GET, Method::POST].contains(&incoming.method) {
        return Err(Problem::new(StatusCode::METHOD_NOT_ALLOWED, "use GET or POST"));
    }
    let too_large =
        || Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "the form is larger than 256 KiB");
    let fields = Fields::new(incoming.form().ok_or_else(too_large)?);
    let route = route.map_err(|_| Problem::new(StatusCode::NOT_FOUND, "there is no such page"))?;
    let is_admitted = |token| route.cross_site.admits(incoming, &fields.exact, || token);
    let forbidden = |why| Problem::new(StatusCode::FORBIDDEN, why);
    let signed_in = || match Call::new(portal, incoming, &fields)? {
        Some(call) if !is_admitted(Some(call.form_token())) => {
            Err(forbidden("the form is out of date; open its page again"))
        }
        call => Ok(call),
    };
    let sign_in = || Ok(Reply::redirect("/portal/sign-in"));
    match route.handler {
        Handler::Asset(asset) => Ok(asset.reply()),
        Handler::SignIn(answer) if is_admitted(None) => answer(portal, incoming, &fields),
        Handler::SignIn(_) => {
            session::page(portal, &fields, Some(forbidden("sign in on this page")))
        }
        Handler::Linked(answer) => answer(portal, incoming, &fields),
        Handler::SignedIn(answer) => signed_in()?.map_or_else(sign_in, |call| answer(&call)),
        Handler::Report(answer) => {
            signed_in()?.zip(turn).map_or_else(sign_in, |(call, turn)| answer(&call, turn))
        }
    }
}
