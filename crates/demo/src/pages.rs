//! The pages of the made-up publisher's site.

use actix_web::error::ErrorInternalServerError;
use actix_web::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use sitepass_resolver::{Decision, Reason};
use sitepass_web::{Page, TemplateError, Templates, View};

use crate::disguise::PLACE_COOKIE;

/// Places to visit from. The first is the visitor's own address.
const PLACES: [(&str, &str); 13] = [
    ("", "This computer"),
    ("203.0.113.200", "At home"),
    ("198.18.80.9", "At home, in a state that subscribes"),
    ("192.0.2.20", "A high school's library"),
    ("192.0.2.100", "An elementary school"),
    ("192.0.2.205", "The district's guest wireless"),
    ("198.51.100.7", "A consortium's shared network"),
    ("198.18.4.9", "A school that renewed in part"),
    ("198.18.12.9", "A suspended school"),
    ("198.18.128.9", "A university with one seat"),
    ("198.19.1.1", "A university that starts soon"),
    ("198.18.64.9", "A university that cancelled"),
    ("198.18.65.9", "A college with the archive"),
];

pub(crate) struct Pages(Templates);

#[derive(rust_embed::Embed)]
#[folder = "templates"]
struct Folder;

/// What every page shows around its own part.
#[derive(Serialize)]
struct Frame<'a> {
    places: [Place; PLACES.len()],
    /// The address that was chosen.
    typed: &'a str,
    /// The page's path.
    here: &'a str,
    /// Whether it is in the course's frame, round which all this stands already.
    is_framed: bool,
}

#[derive(Serialize)]
struct Place {
    address: &'static str,
    name: &'static str,
    current: bool,
}

impl Pages {
    pub(crate) fn new() -> Result<Self, TemplateError> {
        Templates::load::<Folder>().map(Self)
    }

    pub(crate) fn render(
        &self,
        request: &HttpRequest,
        page: impl Page,
    ) -> actix_web::Result<HttpResponse> {
        let chosen = request.cookie(PLACE_COOKIE);
        let typed = chosen.as_ref().map_or("", |cookie| cookie.value());
        let places =
            PLACES.map(|(address, name)| Place { address, name, current: address == typed });
        let is_framed = request.headers().get("sec-fetch-dest").is_some_and(|it| it == "iframe");
        let frame = Frame { places, typed, here: request.path(), is_framed };
        Ok(HttpResponse::Ok()
            .content_type("text/html; charset=utf-8")
            .insert_header((CACHE_CONTROL, "no-store"))
            .insert_header((
                CONTENT_SECURITY_POLICY,
                "default-src 'none'; style-src 'self'; img-src 'self'; frame-src *; script-src 'self'",
            ))
            .body(self.0.render(View::from(page), &frame).map_err(ErrorInternalServerError)?))
    }
}

/// What the visitor would get from each product, and the ways in to try.
#[derive(Serialize)]
pub(crate) struct Overview<'a> {
    pub(crate) address: Option<std::net::IpAddr>,
    pub(crate) products: Vec<Product<'a>>,
}

impl Page for Overview<'_> {
    const TEMPLATE: &'static str = "overview";
}

/// A page that stands for one of a library's own.
#[derive(Serialize)]
pub(crate) struct Library {
    pub(crate) is_portal: bool,
}

impl Page for Library {
    const TEMPLATE: &'static str = "library";
}

/// A product, and what the gateway decided about it.
#[derive(Serialize)]
pub(crate) struct Product<'a> {
    code: Option<&'a str>,
    name: Option<&'a str>,
    text: &'a str,
    allowed: bool,
    why: String,
    customer: Option<&'a str>,
    location: Option<&'a str>,
    agreement: Option<&'a str>,
    seats: Option<u32>,
    title: Option<&'a str>,
    package: Option<&'a str>,
    preferences: String,
}

impl Page for Product<'_> {
    const TEMPLATE: &'static str = "product";
}

impl<'a> Product<'a> {
    /// `text` is what its page holds.
    pub(crate) fn new(decision: &Decision<'a>, text: &'a str) -> Self {
        let preferences = decision.preferences().map(|(key, value)| format!("{key}: {value}"));
        Self {
            text,
            code: decision.product(),
            name: decision.product_name(),
            allowed: decision.is_allowed(),
            why: in_words(decision),
            customer: decision.customer(),
            location: decision.location(),
            agreement: decision.agreement(),
            title: decision.title_name(),
            package: decision.package(),
            seats: decision.seats(),
            preferences: preferences.collect::<Vec<_>>().join(", "),
        }
    }
}

pub(crate) fn in_words(decision: &Decision<'_>) -> String {
    let site = decision.customer_name().unwrap_or("Your network");
    match decision.reason() {
        Reason::Granted if decision.customer().is_none() => {
            "Provided by your consortium or organisation.".into()
        }
        Reason::Granted if decision.is_perpetual() => format!("{site} keeps this for good."),
        Reason::OpenAccess => "It is open to everyone.".into(),
        Reason::TitleNotSubscribed => format!("{site} has other titles, but not this one."),
        Reason::OutsideCoverage => format!("{site} has this title, but not this year."),
        Reason::Embargoed => format!("It is too new for {site}’s moving wall."),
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
