//! Turns a handler's reply into a response: the layout, the headers and the cookies.

use std::collections::BTreeMap;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::http::header::{RETRY_AFTER, SET_COOKIE};
use serde::Serialize;
use sitepass_domain::Moment;
use sitepass_wording::{Key, SwitchLink, key};

use super::onward::{ProductLink, can_go_on};
use super::sign_in::SignInPage;
use super::{finder, frames, history, language};
use crate::handler::{Call, Cookies, Detail, Reply, Screen};
use crate::headers::REASON;
use crate::requested;
use crate::time::utc;

/// It lets forms lead to other sites, as those to providers and products do.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
    font-src 'self'; connect-src 'self'; base-uri 'none'";
/// What is added to that for all but the pages that other sites may frame.
const OWN_FRAMES_ONLY: &str = "; frame-ancestors 'self'";

/// What the layout shows, and every template can use.
#[derive(Serialize)]
struct Frame<'a> {
    words: BTreeMap<&'a str, String>,
    title: Key,
    error: Option<Key>,
    logo: Option<&'static str>,
    icon: &'static str,
    has_brand: bool,
    /// It is not the page's if the publisher has not translated their line of help.
    help_language: &'a str,
    has_dark_mode: bool,
    /// The product's page to go on to.
    back: Option<&'a str>,
    /// The query string that passes it on.
    back_query: String,
    /// The products that the visitor can use, if they are on their way to none.
    products: Vec<ProductLink<'a>>,
    /// Whether they need no sign-in to go on, as when they have come back from one.
    can_go_on: bool,
    /// Tells this showing of the page from all others, in its forms.
    page_id: String,
    /// Its address in the browser's history, if that is not the one that was asked for.
    history_url: Option<String>,
    /// Whether the footer has details for support. The page for support turns it off.
    links_to_who: bool,
    support: Vec<Detail>,
    language_links: Vec<SwitchLink>,
}

pub(super) fn respond(mut call: Call, reply: Reply, cookies: Cookies) -> HttpResponse {
    let is_stand_in =
        matches!(&reply, Reply::Screen(it) if it.title == key!("frame_not_shown_title"));
    let (mut reply, is_frameable) = match reply {
        Reply::File(file) => return *file,
        Reply::Redirect(url) => (sitepass_web::Reply::redirect(&url), true),
        Reply::Screen(screen) => render(&call, frames::without_cookies(&call, *screen), cookies),
        Reply::Finder => render(&call, finder::screen(&call), cookies),
        Reply::SignInAgain { refusal, wrong } => {
            render(&call, SignInPage::screen(&call).refused(refusal, wrong), cookies)
        }
    };
    if !is_frameable
        && !is_stand_in
        && let Some(other) = frames::instead(&call, reply.status)
    {
        return respond(call, other, cookies);
    }
    if let Some(reason) = call.denied_as {
        reply = reply.with(REASON, reason);
    }
    if let Some(site) = call.chosen_site {
        let is_https = requested::is_https(&call.request);
        reply = reply.with(SET_COOKIE, call.gateway.sessions.site_cookie(site, is_https));
    }
    if let Some(cookie) = call.set_cookie.take() {
        reply = reply.with(SET_COOKIE, cookie);
    }
    let ancestors = if is_frameable { "" } else { OWN_FRAMES_ONLY };
    let mut response = reply.into_response_with_policy(&format!("{POLICY}{ancestors}"));
    set_cookies(&mut call, &mut response, cookies);
    response
}

pub(super) fn set_cookies(call: &mut Call, response: &mut HttpResponse, cookies: Cookies) {
    match cookies {
        Cookies::Set | Cookies::Required => {
            // A form can only be sent with the cookie that its page sets.
            call.gateway.sessions.start(&mut call.visitor);
            call.gateway.add_cookies(&call.visitor, &call.request, response);
        }
        Cookies::Untouched => {}
    }
}

/// The page, and whether other sites may frame it.
fn render(call: &Call, screen: Screen, cookies: Cookies) -> (sitepass_web::Reply, bool) {
    let (language, language_links) = (call.language(), language::switch(call, &screen, cookies));
    let history_url = history::url_for(call, &screen, cookies);
    let Screen { status, title, view, error, values, retry_after, details, is_frameable, .. } =
        with_usual_details(call, screen);
    let given = |name: &str| values.iter().find(|it| it.0 == name).map(|it| it.1.as_str());
    let product = given("product").or_else(|| call.product_name());
    let theme = &call.gateway.theme;
    let products = if call.back.is_none() { ProductLink::usable(call) } else { Vec::new() };
    let frame = Frame {
        words: language.all(|name| if name == "product" { product } else { given(name) }),
        title,
        error,
        logo: theme.logo(),
        icon: theme.icon(),
        has_brand: theme.has_brand(),
        help_language: language.language_of(key!("help")),
        has_dark_mode: theme.has_dark_mode,
        back: call.back.as_deref(),
        back_query: call.link(""),
        can_go_on: can_go_on(call, &products),
        products,
        page_id: call.gateway.new_id(),
        history_url,
        links_to_who: true,
        support: details,
        language_links,
    };
    match theme.templates.render(view, &frame) {
        Ok(html) => {
            // Users' text is escaped, so only a template can have written this.
            let is_frameable = is_frameable && !html.contains("<form");
            let page = sitepass_web::Reply::html_in(language.tag(), status, html);
            let page =
                retry_after.into_iter().fold(page, |page, seconds| page.with(RETRY_AFTER, seconds));
            (page, is_frameable)
        }
        Err(why) => {
            tracing::error!("cannot render a page: {why}");
            (sitepass_web::Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", ""), true)
        }
    }
}

/// Adds what support needs to know of any page.
fn with_usual_details(call: &Call, screen: Screen) -> Screen {
    let reason = screen.reason.map_or("", |it| it.as_str());
    let address = call.visitor.address.map(|it| it.to_string()).unwrap_or_default();
    screen
        .with_detail(key!("support_reason"), reason)
        .with_detail(key!("address"), address)
        .with_detail(key!("time"), Moment(utc(call.visitor.now)))
}
