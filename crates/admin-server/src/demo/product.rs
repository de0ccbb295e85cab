//! The demo's sample products, each behind the gateway, and a page from which to try them.

use std::net::IpAddr;

use actix_web::error::ErrorInternalServerError;
use actix_web::http::StatusCode;
use actix_web::http::header::CONTENT_SECURITY_POLICY;
use actix_web::web::{self, Data, Query, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use handlebars::Handlebars;
use serde::Deserialize;
use serde_json::{Value, json};
use sitepass_gateway::Gateway;
use sitepass_resolver::{Decision, Reason};

/// Each product's code, and what its page holds.
const PRODUCTS: [(&str, &str); 4] = [
    ("atlas", "Lake Baikal is the deepest lake on Earth, at 1,642 metres."),
    ("science", "Float an egg: stir salt into a glass of water until the egg rises."),
    ("stories", "The lighthouse keeper's cat had never once been seen to sleep."),
    ("archive", "Harbour Gazette, morning edition: new ferry makes its first crossing."),
];
/// Places to visit from. The first is the visitor's own address.
const PLACES: [(&str, &str); 9] = [
    ("", "This computer"),
    ("192.0.2.20", "A high school's library"),
    ("192.0.2.100", "An elementary school"),
    ("192.0.2.205", "The district's guest wireless"),
    ("198.51.100.7", "A consortium's shared network"),
    ("198.18.4.9", "A school that renewed in part"),
    ("198.18.12.9", "A suspended school"),
    ("198.19.1.1", "A university that starts soon"),
    ("203.0.113.200", "A stranger at home"),
];

pub(super) struct Pages(Handlebars<'static>);

#[derive(Deserialize)]
struct Choice {
    #[serde(default)]
    from: String,
}

impl Pages {
    pub(super) fn new() -> Result<Self, handlebars::TemplateError> {
        let mut templates = Handlebars::new();
        templates.register_template_string("page", include_str!("page.hbs"))?;
        Ok(Self(templates))
    }

    fn render(&self, status: StatusCode, data: &Value) -> actix_web::Result<HttpResponse> {
        Ok(HttpResponse::build(status)
            .content_type("text/html; charset=utf-8")
            .insert_header((CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'self'"))
            .body(self.0.render("page", data).map_err(ErrorInternalServerError)?))
    }
}

pub(super) fn routes(pages: &Data<Pages>, config: &mut ServiceConfig) {
    let style = async || HttpResponse::Ok().content_type("text/css").body(include_str!("page.css"));
    config
        .app_data(pages.clone())
        .route("/demo", web::get().to(page))
        .route("/demo.css", web::get().to(style));
    for (code, _) in PRODUCTS {
        config.route(&format!("/{code}/{{rest:.*}}"), web::get().to(page));
    }
}

/// A product's page, or at `/demo` what the visitor would get from each product.
async fn page(
    request: HttpRequest,
    choice: Query<Choice>,
    gateway: Data<Gateway>,
    pages: Data<Pages>,
) -> actix_web::Result<HttpResponse> {
    let from = choice.from.trim();
    let address = if from.is_empty() {
        gateway.client_address(&request)
    } else {
        from.parse::<IpAddr>().ok()
    };
    let snapshot = gateway.snapshot();
    let asked = snapshot.product_at(request.path());
    let mut status = StatusCode::OK;
    let shown = PRODUCTS.iter().filter(|(code, _)| asked.is_none_or(|asked| asked == *code));
    let products = shown.map(|(code, content)| {
        let decision = gateway.decide(&snapshot, code, address, &request);
        if asked.is_some() && !decision.is_allowed() {
            status = Gateway::status(&decision);
        }
        let preferences = decision.preferences().map(|(key, value)| format!("{key}: {value}"));
        json!({
            "code": code,
            "name": decision.product_name(),
            "allowed": decision.is_allowed(),
            "content": decision.is_allowed().then_some(content),
            "why": in_words(&decision),
            "reason": decision.reason().as_str(),
            "customer": decision.customer(),
            "location": decision.location(),
            "agreement": decision.agreement(),
            "preferences": preferences.collect::<Vec<_>>().join(", "),
        })
    });
    let products: Vec<_> = products.collect();
    let places =
        PLACES.map(|(at, name)| json!({ "address": at, "name": name, "current": at == from }));
    let data = json!({
        "address": address,
        "from": address.filter(|_| !from.is_empty()),
        "typed": from,
        "places": places,
        "product": asked.and(products.first()),
        "products": products,
    });
    pages.render(status, &data)
}

fn in_words(decision: &Decision<'_>) -> String {
    let site = decision.customer_name().unwrap_or("Your network");
    match decision.reason() {
        Reason::Granted if decision.customer().is_none() => "Provided by your consortium.".into(),
        Reason::Granted => format!("Provided by {site}."),
        Reason::NotSubscribed => format!("{site} does not subscribe."),
        Reason::NotStarted => format!("{site}’s subscription has not started yet."),
        Reason::Expired => format!("{site}’s subscription has run out."),
        Reason::Terminated => format!("{site}’s subscription was ended early."),
        Reason::Suspended => format!("{site}’s access is suspended."),
        _ => "This address belongs to no subscriber.".into(),
    }
}
