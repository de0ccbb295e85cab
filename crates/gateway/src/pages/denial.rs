//! The page that says why a visit was denied, and what to do.

use actix_web::http::StatusCode;
use actix_web::http::header::COOKIE;
use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};
use sitepass_domain::PauseScope;
use sitepass_resolver::{Decision, Reason};
use sitepass_wording::{Titled, key, titled};

use super::frames;
use super::holding::Holding;
use super::personal::Personal;
use super::response::respond;
use super::sign_in::{self, SignInPage};
use crate::gateway::{Gateway, status_of};
use crate::handler::{Call, Cookies, Denial, Message, Outcome, Reply, Screen, return_address};
use crate::requested::Purpose;
use crate::session::{Pause, Visitor};
use crate::{headers, requested};

impl Gateway {
    /// The page for a visitor who asked for `url` and was denied. It is shown in that page's place.
    pub fn denial_page(
        gateway: &Data<Self>,
        request: &HttpRequest,
        visitor: Visitor,
        decision: &Decision<'_>,
        url: Option<String>,
    ) -> HttpResponse {
        let mut call = Call::new(gateway, request, visitor);
        let reply = explain(&mut call, decision, url);
        respond(call, reply, Cookies::Set)
    }
}

/// `/sitepass/denied`, which a web server asks for once `/auth` has said no.
pub(super) async fn show(call: &mut Call) -> Outcome {
    if headers::has_made_up(&call.request) {
        return Err(made_up_header());
    }
    if let Some(line) = call.request.headers().get(headers::AUTH_SET_COOKIE) {
        call.gateway.sessions.repeat_offer(&mut call.visitor, line.as_bytes());
    }
    let snapshot = call.gateway.snapshot();
    let product = requested::product(&call.request, &snapshot).unwrap_or_default();
    let wanted = || requested::content(&call.request, &snapshot, &product);
    let product = call.visitor.want(&snapshot, &product, wanted);
    let decision = Gateway::admit(&call.gateway, &snapshot, product, &mut call.visitor).await;
    let url = requested::url(&call.request).map(Into::into);
    Ok(explain(call, &decision, url))
}

/// `/sitepass/no-access`, to which a service that decides for itself sends those whom it denies. It takes no seat.
pub(super) async fn show_for_service(call: &mut Call) -> Outcome {
    let Some(url) = call.back.as_deref().map(|back| call.absolute(back)) else {
        return Ok(call.go_on());
    };
    let snapshot = call.gateway.snapshot();
    let product = call.visitor.ask_for(&snapshot, &url);
    call.visitor.settle_wanted(&snapshot, product);
    let decision = snapshot.decide(product, &call.visitor.visit());
    // Going on to a service that disagrees would go round for ever, so a grant is shown too.
    Ok(explain(call, &decision, Some(url)))
}

/// The page for a request with a made-up header.
pub(crate) fn invalid_request(gateway: &Data<Gateway>, request: &HttpRequest) -> HttpResponse {
    respond(Call::new(gateway, request, gateway.visitor(request)), made_up_header(), Cookies::Set)
}

fn made_up_header() -> Reply {
    let why = "The request has a header whose name starts with X-Sitepass.";
    let screen = Message::screen(StatusCode::FORBIDDEN, titled!("invalid_request"));
    screen.with_detail(key!("support_problem"), why).without_switch().into()
}

fn explain(call: &mut Call, decision: &Decision<'_>, url: Option<String>) -> Reply {
    let reason = decision.reason();
    call.return_to(url);
    call.denied_as = Some(reason);
    // A web server may ask twice, for the decision and then for this page, and a seat may come between.
    let may_go_on = reason == Reason::CookiesRequired || call.visitor.is_newly_seated;
    if may_go_on && call.back.is_some() {
        return Reply::Redirect(call.link("/sitepass/continue"));
    } else if reason == Reason::Unidentified && may_have_dropped_cookies(call) {
        return Reply::Redirect(call.link("/sitepass/cookies"));
    }
    if reason == Reason::UnknownTitle {
        // Trying again would not help.
        call.back = None;
    }
    let status = if decision.is_allowed() { StatusCode::FORBIDDEN } else { status_of(decision) };
    let denial = Denial { reason, status };
    let holding = Holding::of(call, decision);
    let personal = Personal::named_by(call, decision);
    let products = personal.as_ref().map(|it| it.products(call)).unwrap_or_default();
    let own_words = personal.and_then(|it| it.denial(reason, !products.is_empty()));
    let products = call.language().list(&products);
    let screen = match own_words.map_or_else(|| advice_for(reason, &holding), Advice::SignIn) {
        Advice::Wait => paused(call.visitor.pause),
        Advice::Message(words) => Message::screen(status, words),
        Advice::SignedOut => Message::signed_out(status, key!("signed_out"), key!("go_on"), None),
        Advice::SignIn(words) => match sign_in::instead(call, Some(denial)) {
            Some(reply) => return reply,
            None if call.visitor.is_in_foreign_frame() => frames::denied(call, denial, words),
            None => sign_in_screen(call, denial, words),
        },
    };
    Screen { reason: Some(reason), ..screen }
        .with_value("product", decision.product_name())
        .with_value("site", decision.customer_name())
        .with_value("publication", decision.title_name())
        .with_value("products", Some(products))
        .with_value("held", holding.dates)
        .with_value("day", holding.embargo_lifts)
        .into()
}

/// What a denied visitor is shown.
enum Advice {
    /// Signing in would not help.
    Message(Titled),
    SignedOut,
    /// Their downloads are paused.
    Wait,
    SignIn(Titled),
}

fn advice_for(reason: Reason, holding: &Holding) -> Advice {
    match reason {
        Reason::Granted | Reason::OpenAccess => Advice::Message(titled!("refused_by_product")),
        Reason::UnknownTitle => Advice::Message(titled!("unknown_title")),
        Reason::Paused => Advice::Wait,
        Reason::TitleNotSubscribed => Advice::SignIn(titled!("title_not_subscribed")),
        Reason::OutsideCoverage => Advice::SignIn(holding.outside_coverage()),
        Reason::Embargoed => Advice::SignIn(holding.embargoed()),
        Reason::CookiesRequired => Advice::Message(titled!("cookies_off")),
        Reason::UnknownProduct => Advice::Message(titled!("unknown_product")),
        Reason::SeatsFull => Advice::Message(titled!("seats_full")),
        Reason::Unavailable => Advice::Message(titled!("unavailable")),
        Reason::SignedOut => Advice::SignedOut,
        Reason::NotSubscribed => Advice::SignIn(titled!("not_subscribed")),
        Reason::NotStarted => Advice::SignIn(titled!("not_started")),
        Reason::Expired => Advice::SignIn(titled!("expired")),
        Reason::Terminated => Advice::SignIn(titled!("terminated")),
        Reason::Suspended => Advice::SignIn(titled!("suspended")),
        Reason::OnSiteOnly => Advice::SignIn(titled!("on_site_only")),
        Reason::OutsideProxyNetwork => Advice::SignIn(titled!("outside_proxy_network")),
        Reason::ReferrerTruncated => Advice::SignIn(titled!("referrer_truncated")),
        Reason::Unidentified | Reason::BadCredentials => Advice::SignIn(titled!("unidentified")),
        // `Reason` is non-exhaustive, for those who embed the resolver. The footer shows its code.
        _ => Advice::SignIn(titled!("unidentified")),
    }
}

fn paused(pause: Option<Pause>) -> Screen {
    let text = match pause.map_or(PauseScope::Browser, |it| it.scope) {
        PauseScope::Browser => key!("paused_browser"),
        PauseScope::WithoutCookies => key!("paused_without_cookies"),
        PauseScope::Address => key!("paused_address"),
    };
    let words = Titled { title: key!("paused_title"), text };
    let retry_after = pause.map(|it| it.seconds_left);
    Screen { retry_after, ..Message::screen(StatusCode::TOO_MANY_REQUESTS, words) }
        .with_value("minutes", retry_after.map(|seconds| seconds.div_ceil(60).to_string()))
}

fn sign_in_screen(call: &Call, denial: Denial, words: Titled) -> Screen {
    let mut page = SignInPage::new(call, words.text);
    page.is_second_try = denial.reason != Reason::Unidentified;
    if denial.reason == Reason::ReferrerTruncated {
        page.link = Some(call.absolute(call.back.as_deref().unwrap_or("/")));
    }
    Screen::new(denial.status, words.title, page)
}

/// Whether the visitor opens a page from another of a product's, and brings no cookie at all. Either their browser
/// keeps none, or they read that page on site and have gone home. Only setting one can tell which.
fn may_have_dropped_cookies(call: &Call) -> bool {
    let from = call.visitor.referrer.as_deref().unwrap_or_default();
    call.visitor.purpose == Purpose::Page
        && call.back.is_some()
        && call.request.headers().get_all(COOKIE).all(|line| line.is_empty())
        && return_address::checked(from, &call.host(), &call.snapshot).is_some()
}

/// `/sitepass/cookies`, to which such a visitor is sent with a cookie.
pub(super) async fn check_cookies(call: &mut Call) -> Outcome {
    if call.visitor.keeps_cookies {
        return Ok(call.go_on());
    }
    let words = Titled { text: key!("cookies_seem_off"), ..titled!("cookies_off") };
    Err(Reply::message(StatusCode::FORBIDDEN, words))
}
