//! The routes under `/id` and `/hub`, and the way from a request to its answer.

use std::sync::{Arc, LazyLock};

use actix_web::HttpResponse;
use actix_web::http::Method;
use actix_web::web::{self, Data, ServiceConfig};
use sitepass_identity::{
    Door, Home, Hub, OidcServer, Organisation, Provider, Reason, ReasonKind, Session,
};
use sitepass_web::CrossSite::{Allowed, RefusedByFetchSite, RefusedByToken};
use sitepass_web::{CrossSite, Incoming, Reply, Route, Routed, Routes};
use sitepass_wording::key;

use super::visit::{Answer, Visit};
use super::{
    Individuals, account, application, consent, home, hub, language, membership, own_data,
    protocols, repeats,
};
use crate::assets::{self, Asset};
use crate::fields::FORM_LIMIT;

pub(super) const NOT_FOUND: Reason = Reason::new(ReasonKind::NotFound, key!("not_found"));
const TOO_LARGE: Reason = Reason::new(ReasonKind::TooLarge, key!("form_too_large"));
const STALE_FORM: Reason = Reason::new(ReasonKind::Forbidden, key!("stale_form"));

/// What answers a route. Where the product that it is given is not configured, there is no such page.
#[derive(Clone, Copy)]
enum Handler {
    Asset(Asset),
    /// What every installation has, whatever its products.
    Realm(fn(&Visit<'_>) -> Answer),
    Provider(fn(&Visit<'_>, &Provider) -> Answer),
    /// An endpoint of the provider or the hub, whichever the path is under.
    Oidc(fn(&Visit<'_>, OidcServer<'_>) -> Answer),
    Organisation(fn(&Visit<'_>, &Organisation) -> Answer),
    Hub(fn(&Visit<'_>, &Hub) -> Answer),
    /// These three first send a visitor who has no session to sign in.
    Account(fn(&Visit<'_>, &Session) -> Answer),
    HomeAccount(fn(&Visit<'_>, &Home, &Session) -> Answer),
    MemberAccount(fn(&Visit<'_>, &Organisation, &Session) -> Answer),
}

/// A handler that answers both `GET` and `POST`.
fn get_and_post(path: &str, cross_site: CrossSite, handler: Handler) -> [Route<Handler>; 2] {
    [Route::get(path, handler), Route::post(path, cross_site, handler)]
}

/// Those under both `/id` and `/hub`.
fn shared_routes() -> Vec<Route<Handler>> {
    let mut routes = vec![
        Route::get("/pages.css", Handler::Asset(assets::STYLE)),
        Route::get("/icon.svg", Handler::Asset(assets::ICON)),
        Route::get("/passwords.js", Handler::Asset(assets::PASSWORD_SCRIPT)),
        Route::get("/history.js", Handler::Asset(assets::HISTORY_SCRIPT)),
        Route::get("/send.js", Handler::Asset(assets::SEND_SCRIPT)),
        Route::get("/language/{tag}", Handler::Realm(language::choose)),
        Route::post("/oidc/token", Allowed, Handler::Oidc(protocols::token)),
    ];
    routes.extend(get_and_post("/oidc/authorize", Allowed, Handler::Oidc(protocols::authorize)));
    routes.extend(get_and_post("/oidc/userinfo", Allowed, Handler::Oidc(protocols::userinfo)));
    routes
}

static ACCOUNT_ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    use Handler::{Account, HomeAccount, MemberAccount, Organisation, Provider, Realm};
    let mut routes = shared_routes();
    routes.extend([
        Route::get("/.well-known/openid-configuration", Realm(protocols::discovery)),
        Route::get("/oidc/keys", Realm(protocols::keys)),
        Route::get("/saml/metadata", Realm(protocols::saml_metadata)),
        Route::get("/saml/sign-in", Provider(protocols::saml_sign_in)),
        Route::get("/continue", Provider(consent::go_on)),
        Route::post("/continue", RefusedByToken, Account(consent::answer)),
        Route::post("/sign-out", RefusedByToken, Account(account::sign_out)),
        Route::get("", Account(application::show)),
        Route::post("", RefusedByToken, Account(application::change)),
        Route::get("/data.json", Account(own_data::download)),
        Route::get("/benefits", MemberAccount(membership::benefits)),
        Route::get("/membership", Organisation(membership::request)),
        Route::post("/membership/rules", Allowed, Realm(membership::exchange_rules)),
    ]);
    let forms = [
        get_and_post("/sign-in", RefusedByFetchSite, Provider(|it, _| account::sign_in(it))),
        get_and_post("/register", RefusedByFetchSite, Provider(|it, _| account::register(it))),
        get_and_post("/forgot", RefusedByFetchSite, Provider(|it, _| account::forgot(it))),
        get_and_post("/link", RefusedByFetchSite, Provider(|it, _| account::follow_link(it))),
        get_and_post("/keep", RefusedByFetchSite, Provider(|it, _| account::keep(it))),
        get_and_post("/data", RefusedByToken, Account(own_data::page)),
        get_and_post("/network", RefusedByToken, HomeAccount(home::choices)),
    ];
    routes.extend(forms.into_iter().flatten());
    Routes::new("/id", FORM_LIMIT, routes).ignoring_trailing_slashes()
});

static HUB_ROUTES: LazyLock<Routes<Handler>> = LazyLock::new(|| {
    use Handler::Hub;
    let mut routes = shared_routes();
    routes.extend([
        Route::get("/.well-known/openid-configuration", Hub(|it, _| protocols::discovery(it))),
        Route::get("/oidc/keys", Hub(|it, _| protocols::keys(it))),
        Route::get(hub::BACK_PATH, Hub(hub::come_back)),
        Route::post("/profiles", Allowed, Hub(hub::take_profile)),
        Route::get("/profile", Hub(hub::profile)),
        Route::get("/counts", Hub(hub::counts)),
    ]);
    // Choosing a home changes nothing, and the hub has no session to protect.
    routes.extend(get_and_post("/start", Allowed, Hub(hub::start)));
    Routes::new("/hub", FORM_LIMIT, routes).ignoring_trailing_slashes()
});

impl Individuals {
    /// Adds its routes.
    pub fn routes(this: &Data<Self>, config: &mut ServiceConfig) {
        config
            .app_data(this.clone())
            .service(ACCOUNT_ROUTES.scope(|this, routed| serve(this, Door::Accounts, routed)))
            .service(HUB_ROUTES.scope(|this, routed| serve(this, Door::Hub, routed)));
    }

    /// Each of those as its method and its path, such as `POST /id/sign-in`.
    pub fn page_routes() -> Vec<String> {
        let each = |routes: &'static Routes<Handler>| {
            routes
                .iter()
                .map(move |it| format!("{it:?}").replacen(' ', &format!(" {}", routes.prefix()), 1))
        };
        each(&ACCOUNT_ROUTES).chain(each(&HUB_ROUTES)).collect()
    }
}

async fn serve(server: Data<Individuals>, door: Door, mut routed: Routed<Handler>) -> HttpResponse {
    let (incoming, route) = (Arc::new(routed.receive(&server.proxies).await), routed.route.ok());
    let response = afresh(server.clone(), door, incoming.clone(), route);
    match route {
        Some(route) => repeats::answer(server, &route.path, incoming, response).await,
        None => response.await,
    }
}

async fn afresh(
    server: Data<Individuals>,
    door: Door,
    incoming: Arc<Incoming>,
    route: Option<&'static Route<Handler>>,
) -> HttpResponse {
    let reply = web::block(move || {
        let visit = Visit::new(&server, door, &incoming);
        let mut reply = answer(&visit, route).unwrap_or_else(|why| visit.problem(why));
        // Signing in ends at a service.
        reply.leads_away = true;
        reply
    });
    reply.await.map_or_else(|_| HttpResponse::InternalServerError().finish(), Reply::into_response)
}

fn answer(visit: &Visit<'_>, route: Option<&Route<Handler>>) -> Answer {
    let (identity, incoming) = (visit.identity, visit.incoming);
    if incoming.method == Method::POST && incoming.body.is_none() {
        return Err(TOO_LARGE.into());
    }
    let route = route.ok_or(NOT_FOUND)?;
    let admit = |token: Option<String>| {
        let is_admitted = route.cross_site.admits(incoming, &visit.fields.exact, || token);
        is_admitted.then_some(()).ok_or(STALE_FORM)
    };
    let signed_out =
        |answer: &dyn Fn() -> Answer| admit(None).map_err(Into::into).and_then(|()| answer());
    let signed_in = |answer: &dyn Fn(&Session) -> Answer| {
        identity.provider().ok_or(NOT_FOUND)?;
        let Some(session) = visit.session()? else { return Ok(visit.go_to("/sign-in")) };
        admit(Some(visit.form_token()))?;
        answer(&session)
    };
    match route.handler {
        Handler::Asset(asset) => Ok(asset.reply()),
        Handler::Realm(answer) => signed_out(&|| answer(visit)),
        Handler::Provider(answer) => {
            let provider = identity.provider().ok_or(NOT_FOUND)?;
            signed_out(&|| answer(visit, provider))
        }
        Handler::Oidc(answer) => {
            let server = match visit.door {
                Door::Accounts => identity.provider().ok_or(NOT_FOUND)?.oidc(),
                Door::Hub => identity.hub().ok_or(NOT_FOUND)?.oidc(),
            };
            signed_out(&|| answer(visit, server))
        }
        Handler::Organisation(answer) => {
            let organisation = identity.organisation().ok_or(NOT_FOUND)?;
            signed_out(&|| answer(visit, organisation))
        }
        Handler::Hub(answer) => {
            let hub = identity.hub().ok_or(NOT_FOUND)?;
            signed_out(&|| answer(visit, hub))
        }
        Handler::Account(answer) => signed_in(&|session| answer(visit, session)),
        Handler::HomeAccount(answer) => {
            let home = identity.home().ok_or(NOT_FOUND)?;
            signed_in(&|session| answer(visit, home, session))
        }
        Handler::MemberAccount(answer) => {
            let organisation = identity.organisation().ok_or(NOT_FOUND)?;
            signed_in(&|session| answer(visit, organisation, session))
        }
    }
}
