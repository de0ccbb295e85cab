//! The demo's made-up publisher: sample products behind the gateway, and a page from which to try them.

use actix_web::cookie::Cookie;
use actix_web::error::ErrorInternalServerError;
use actix_web::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, LOCATION};
use actix_web::middleware::from_fn;
use actix_web::web::{self, Data, Query, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use handlebars::Handlebars;
use serde::Deserialize;
use serde_json::{Value, json};
use sitepass_gateway::Gateway;
use sitepass_resolver::{Decision, Reason};

use super::pretence::{self, LIBRARY_PAGES, PLACE_COOKIE};

/// Each product's code, and what its page holds.
const PRODUCTS: [(&str, &str); 4] = [
    ("atlas", "Lake Baikal is the deepest lake on Earth, at 1,642 metres."),
    ("science", "Float an egg: stir salt into a glass of water until the egg rises."),
    ("stories", "The lighthouse keeper's cat had never once been seen to sleep."),
    ("archive", "Harbour Gazette, morning edition: new ferry makes its first crossing."),
];
/// Places to visit from. The first is the visitor's own address.
const PLACES: [(&str, &str); 10] = [
    ("", "This computer"),
    ("203.0.113.200", "At home"),
    ("192.0.2.20", "A high school's library"),
    ("192.0.2.100", "An elementary school"),
    ("192.0.2.205", "The district's guest wireless"),
    ("198.51.100.7", "A consortium's shared network"),
    ("198.18.4.9", "A school that renewed in part"),
    ("198.18.12.9", "A suspended school"),
    ("198.18.128.9", "A university with one seat"),
    ("198.19.1.1", "A university that starts soon"),
];

pub(super) struct Pages(Handlebars<'static>);

#[derive(Deserialize)]
struct Move {
    from: String,
    #[serde(default)]
    to: String,
    /// Whether to start as a browser that has never been here.
    afresh: Option<String>,
}

impl Pages {
    pub(super) fn new() -> Result<Self, handlebars::TemplateError> {
        let mut templates = Handlebars::new();
        templates.register_template_string("page", include_str!("page.hbs"))?;
        Ok(Self(templates))
    }

    fn render(&self, request: &HttpRequest, mut data: Value) -> actix_web::Result<HttpResponse> {
        let from =
            request.cookie(PLACE_COOKIE).map(|place| place.value().to_owned()).unwrap_or_default();
        let places =
            PLACES.map(|(at, name)| json!({ "address": at, "name": name, "current": at == from }));
        (data["places"], data["typed"], data["here"]) =
            (json!(places), json!(from), json!(request.path()));
        Ok(HttpResponse::Ok()
            .content_type("text/html; charset=utf-8")
            .insert_header((CACHE_CONTROL, "no-store"))
            .insert_header((CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'self'"))
            .body(self.0.render("page", &data).map_err(ErrorInternalServerError)?))
    }
}

pub(super) fn routes(pages: &Data<Pages>, config: &mut ServiceConfig) {
    let style = async || HttpResponse::Ok().content_type("text/css").body(include_str!("page.css"));
    config
        .app_data(pages.clone())
        .route("/demo.css", web::get().to(style))
        .route("/demo/go", web::get().to(go))
        .service(web::resource("/demo").get(overview).wrap(from_fn(pretence::apply)))
        .service(Gateway::page_resource().wrap(from_fn(pretence::apply)));
    for (path, _) in LIBRARY_PAGES {
        let page = async |request: HttpRequest, pages: Data<Pages>| {
            pages.render(
                &request,
                json!({ "library": { "is_portal": request.path() == LIBRARY_PAGES[0].0 } }),
            )
        };
        config.route(path, web::get().to(page));
    }
    for (code, _) in PRODUCTS {
        config.service(
            web::resource(format!("/{code}/{{rest:.*}}"))
                .get(product)
                .wrap(from_fn(pretence::apply)),
        );
    }
}

/// Moves the visitor to another place, and on to one of the demo's pages.
async fn go(choice: Query<Move>, request: HttpRequest) -> HttpResponse {
    let to = &choice.to;
    let is_plain = to.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-?=".contains(&byte));
    let to = if is_plain && to.starts_with('/') && !to.starts_with("//") { to } else { "/demo" };
    let from = choice.from.trim().parse().map(|address: std::net::IpAddr| address.to_string());
    let mut response = HttpResponse::SeeOther();
    response
        .insert_header((LOCATION, to))
        .cookie(Cookie::build(PLACE_COOKIE, from.unwrap_or_default()).path("/").finish());
    let held = ["sitepass_session", "sitepass_workstation", "sitepass_roaming", "sitepass_passes"]
        .into_iter();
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
    let products = PRODUCTS.map(|(code, _)| describe(&snapshot.decide(code, &visitor.visit())));
    pages.render(&request, json!({ "address": visitor.address, "products": products }))
}

/// A product's page, or the gateway's own in its place, as behind a web server.
async fn product(
    request: HttpRequest,
    gateway: Data<Gateway>,
    pages: Data<Pages>,
) -> actix_web::Result<HttpResponse> {
    let (snapshot, mut visitor) = (gateway.snapshot(), gateway.visitor(&request));
    let code = snapshot.product_at(request.path()).unwrap_or_default();
    let decision = Gateway::admit(&gateway, &snapshot, code, &mut visitor).await;
    gateway.record_request(&snapshot, &visitor, &decision, &request);
    if !decision.is_allowed() {
        return Ok(Gateway::denial_page(
            &gateway,
            &request,
            visitor,
            &decision,
            Some(request.uri().to_string()),
        ));
    }
    let mut product = describe(&decision);
    product["content"] =
        json!(PRODUCTS.iter().find(|(known, _)| *known == code).map(|(_, content)| content));
    let mut response = pages.render(&request, json!({ "product": product }))?;
    gateway.add_cookies(&visitor, &request, &mut response);
    Ok(response)
}

fn describe(decision: &Decision<'_>) -> Value {
    let preferences = decision.preferences().map(|(key, value)| format!("{key}: {value}"));
    json!({
        "code": decision.product(),
        "name": decision.product_name(),
        "allowed": decision.is_allowed(),
        "why": in_words(decision),
        "customer": decision.customer(),
        "location": decision.location(),
        "agreement": decision.agreement(),
        "seats": decision.seats(),
        "preferences": preferences.collect::<Vec<_>>().join(", "),
    })
}

fn in_words(decision: &Decision<'_>) -> String {
    let site = decision.customer_name().unwrap_or("Your network");
    match decision.reason() {
        Reason::Granted if decision.customer().is_none() => {
            "Provided by your consortium or organisation.".into()
        }
        Reason::Granted => format!("Provided by {site}."),
        Reason::NotSubscribed => format!("{site} does not subscribe."),
        Reason::NotStarted => format!("{site}’s subscription has not started yet."),
        Reason::Expired => format!("{site}’s subscription has run out."),
        Reason::Terminated => format!("{site}’s subscription was ended early."),
        Reason::Suspended => format!("{site}’s access is suspended."),
        Reason::OnSiteOnly => format!("{site} has it on site only."),
        _ => "You are not recognised.".into(),
    }
}
