//! The switch between languages.

use actix_web::http::Method;
use actix_web::http::header::SET_COOKIE;
use sitepass_wording::{SwitchLink, page_under};

use super::history;
use crate::handler::{Call, Cookies, Outcome, Reply, Screen, return_address};
use crate::requested;

/// `/sitepass/language/TAG`, which remembers the choice and leads back to the page that it was made on.
pub(super) async fn choose(call: &mut Call) -> Outcome {
    let tag = call.request.match_info().query("tag");
    let language = call.gateway.theme.languages.find(tag).ok_or_else(Reply::not_found)?;
    let page = page_under("/sitepass", call.form.get("page"));
    let next = page.or(call.back.as_deref()).unwrap_or("/sitepass/sign-in");
    let is_https = requested::is_https(&call.request);
    let cookies = call.gateway.sessions.language_cookies(&call.visitor, language.tag(), is_https);
    let reply = sitepass_web::Reply::redirect(next);
    let reply = cookies.into_iter().fold(reply, |reply, cookie| reply.with(SET_COOKIE, cookie));
    Ok(reply.into_response().into())
}

/// The switch for a page. It is empty if the reader could not come back to what the page shows.
pub(super) fn switch(call: &Call, screen: &Screen, cookies: Cookies) -> Vec<SwitchLink> {
    let Some(query) = way_back(call, screen, cookies) else { return Vec::new() };
    let href_for = |tag: &str| format!("/sitepass/language/{tag}{query}");
    call.gateway.theme.languages.switch(call.language(), href_for)
}

/// The query string by which [`choose`] finds the page again.
fn way_back(call: &Call, screen: &Screen, cookies: Cookies) -> Option<String> {
    let request = &call.request;
    let page = if !screen.has_switch {
        return None;
    } else if call.denied_as.is_some() {
        // The page stands in for the product's.
        return call.back.is_some().then(|| call.link(""));
    } else if request.method() != Method::POST {
        request.uri().path_and_query()?.to_string()
    } else if cookies == Cookies::Required && screen.error.is_some() {
        // One of our own forms was refused.
        history::form_url(call)
    } else {
        return None;
    };
    Some(return_address::link("", &[("page", page_under("/sitepass", &page)?)], None))
}
