//! Turns a handler's reply into a response: the layout, the headers and the cookies.

use std::collections::BTreeMap;
use std::net::IpAddr;

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use actix_web::http::header::RETRY_AFTER;
use serde::Serialize;
use sitepass_wording::Key;

use super::sign_in::SignInPage;
use crate::handler::{Call, Cookies, Reply, Screen};
use crate::headers::REASON;

/// It lets forms lead to other sites, as those to providers and products do.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
    font-src 'self'; connect-src 'self'; frame-ancestors 'self'; base-uri 'none'";

/// What the layout shows, and every template can use.
#[derive(Serialize)]
struct Frame<'a> {
    words: BTreeMap<&'a str, String>,
    title: Key,
    error: Option<Key>,
    logo: Option<&'static str>,
    has_brand: bool,
    /// The product's page to go on to.
    back: Option<&'a str>,
    /// The query string that passes it on.
    back_query: String,
    /// Whether the footer links to the page for support. That page turns it off.
    links_to_who: bool,
    /// What the footer shows of a denial.
    denial: Option<DenialCode>,
}

#[derive(Serialize)]
struct DenialCode {
    reason: &'static str,
    address: Option<IpAddr>,
}

pub(super) fn respond(mut call: Call, reply: Reply, cookies: Cookies) -> HttpResponse {
    let mut reply = match reply {
        Reply::File(file) => return *file,
        Reply::Redirect(url) => sitepass_web::Reply::redirect(&url),
        Reply::Screen(screen) => render(&call, *screen),
        Reply::SignInAgain { refusal, wrong } => {
            render(&call, SignInPage::screen(&call).refused(refusal, wrong))
        }
    };
    if let Some(reason) = call.denied_as {
        reply = reply.with(REASON, reason);
    }
    let mut response = reply.into_response_with_policy(POLICY);
    match cookies {
        Cookies::Set | Cookies::Required => {
            // A form can only be sent with the cookie that its page sets.
            call.gateway.sessions.start(&mut call.visitor);
            call.gateway.add_cookies(&call.visitor, &call.request, &mut response);
        }
        Cookies::Untouched => {}
    }
    response
}

fn render(call: &Call, screen: Screen) -> sitepass_web::Reply {
    let Screen { status, title, view, error, values, retry_after, reason } = screen;
    let given = |name: &str| values.iter().find(|it| it.0 == name).map(|it| it.1.as_str());
    let product = given("product").or_else(|| call.product_name());
    let theme = &call.gateway.theme;
    let frame = Frame {
        words: theme.words.all(|name| if name == "product" { product } else { given(name) }),
        title,
        error,
        logo: theme.logo(),
        has_brand: theme.has_brand(),
        back: call.back.as_deref(),
        back_query: call.link(""),
        links_to_who: true,
        denial: reason.map(|it| DenialCode { reason: it.as_str(), address: call.visitor.address }),
    };
    match theme.templates.render(view, &frame) {
        Ok(html) => {
            let page = sitepass_web::Reply::html(status, html);
            retry_after.into_iter().fold(page, |page, seconds| page.with(RETRY_AFTER, seconds))
        }
        Err(why) => {
            tracing::error!("cannot render a page: {why}");
            sitepass_web::Reply::new(StatusCode::INTERNAL_SERVER_ERROR, "text/plain", "")
        }
    }
}
