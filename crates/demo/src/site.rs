//! The demo's made-up publisher: sample products behind the gateway, and a page from which to try them.

use actix_web::cookie::Cookie;
use actix_web::http::header::LOCATION;
use actix_web::middleware::from_fn;
use actix_web::web::{self, Data, Query, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use serde::Deserialize;
use sitepass_gateway::Gateway;

use crate::disguise::{self, LIBRARY_PAGES, PLACE_COOKIE};
use crate::journals;
use crate::pages::{Library, Overview, Pages, Product};
use crate::school_portals::PUPIL_COOKIE;

/// Each product's code, and what its page holds.
const PRODUCTS: [(&str, &str); 5] = [
    ("atlas", "Lake Baikal is the deepest lake on Earth, at 1,642 metres."),
    ("science", "Float an egg: stir salt into a glass of water until the egg rises."),
    ("stories", "The lighthouse keeper's cat had never once been seen to sleep."),
    ("archive", "Harbour Gazette, morning edition: new ferry makes its first crossing."),
    (journals::PLATFORM, "The society has watched tides and lichens since 1931."),
];

#[derive(Deserialize)]
struct Move {
    from: String,
    #[serde(default)]
    to: String,
    /// Whether to start as a browser that has never been here.
    afresh: Option<String>,
}

pub(crate) fn routes(pages: &Data<Pages>, config: &mut ServiceConfig) {
    let style = async || HttpResponse::Ok().content_type("text/css").body(include_str!("page.css"));
    config
        .app_data(pages.clone())
        .route("/demo.css", web::get().to(style))
        .route("/demo/go", web::get().to(go))
        .service(web::resource("/demo").get(overview).wrap(from_fn(disguise::apply)))
        .service(
            web::resource("/demo/journals").get(journals::contents).wrap(from_fn(disguise::apply)),
        )
        .service(Gateway::page_resource().wrap(from_fn(disguise::apply)));
    for (path, _) in LIBRARY_PAGES {
        let page = async |request: HttpRequest, pages: Data<Pages>| {
            pages.render(&request, Library { is_portal: request.path() == LIBRARY_PAGES[0].0 })
        };
        config.route(path, web::get().to(page));
    }
    for (code, _) in PRODUCTS {
        config.service(
            web::resource(format!("/{code}/{{rest:.*}}"))
                .get(product)
                .wrap(from_fn(disguise::apply)),
        );
    }
}

/// Moves the visitor to another place, and on to one of the demo's pages.
async fn go(choice: Query<Move>, request: HttpRequest) -> HttpResponse {
    let to = &choice.to;
    let is_plain = to.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-?=&".contains(&byte));
    let to = if is_plain && to.starts_with('/') && !to.starts_with("//") { to } else { "/demo" };
    let from = choice.from.trim().parse().map(|address: std::net::IpAddr| address.to_string());
    let mut response = HttpResponse::SeeOther();
    response
        .insert_header((LOCATION, to))
        .cookie(Cookie::build(PLACE_COOKIE, from.unwrap_or_default()).path("/").finish());
    let held = ["sitepass_session", "sitepass_workstation", "sitepass_roaming", "sitepass_passes"]
        .into_iter()
        .chain([PUPIL_COOKIE]);
    for name in held.filter(|name| choice.afresh.is_some() && request.cookie(name).is_some()) {
        let mut cookie = Cookie::build(name, "").path("/").finish();
        cookie.make_removal();
        response.cookie(cookie);
    }
    response.finish()
}

/// What the visitor would get from each product.
async fn overview(
    request: HttpRequest,
    gateway: Data<Gateway>,
    pages: Data<Pages>,
) -> actix_web::Result<HttpResponse> {
    let (snapshot, visitor) = (gateway.snapshot(), gateway.visitor(&request));
    let products =
        PRODUCTS.map(|(code, text)| Product::new(&snapshot.decide(code, &visitor.visit()), text));
    pages.render(&request, Overview { address: visitor.address, products: products.into() })
}

/// A product's page, or the gateway's own in its place, as behind a web server.
async fn product(
    request: HttpRequest,
    gateway: Data<Gateway>,
    pages: Data<Pages>,
) -> actix_web::Result<HttpResponse> {
    let (snapshot, mut visitor) = (gateway.snapshot(), gateway.visitor(&request));
    let code = visitor.ask_for(&snapshot, &request.uri().to_string());
    let decision = Gateway::admit(&gateway, &snapshot, code, &mut visitor).await;
    gateway.record_request(&snapshot, &mut visitor, &decision, &request);
    if !decision.is_allowed() {
        return Ok(Gateway::denial_page(
            &gateway,
            &request,
            visitor,
            &decision,
            Some(request.uri().to_string()),
        ));
    }
    let text = PRODUCTS.iter().find(|(known, _)| *known == code).map_or("", |(_, text)| text);
    let text = journals::name_at(request.path()).unwrap_or(text);
    let mut response = pages.render(&request, Product::new(&decision, text))?;
    gateway.add_cookies(&visitor, &request, &mut response);
    Ok(response)
}
