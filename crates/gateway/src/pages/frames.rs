//! Pages in another site's frame. That site could lay anything over a form, so none is shown there.

use actix_web::http::{Method, StatusCode};
use sitepass_resolver::Reason;
use sitepass_wording::{Titled, key, titled};

use super::sign_out;
use crate::handler::{Call, Denial, NewTab, Outcome, Reply, Screen};
use crate::requested::Framing;
use crate::session::{CookieId, CookieKind};

/// What the link that signs out is signed for.
const SIGN_OUT: &str = "sign out in a frame";

/// What takes the place of the sign-in page. It keeps the `words` that say why the visit was denied.
pub(super) fn denied(call: &Call, denial: Denial, words: Titled) -> Screen {
    let (words, label) = if denial.reason == Reason::Unidentified {
        (Titled { text: key!("frame_sign_in"), ..words }, key!("open_in_new_tab"))
    } else {
        (words, key!("sign_in_in_new_tab"))
    };
    let href = match &call.back {
        // A new tab would be denied for the same reason, but shows the ways to sign in.
        Some(url) => url.clone(),
        None => "/sitepass/sign-in".into(),
    };
    NewTab::screen(denial.status, words, label, href)
}

/// What takes the place of the page that says that cookies are off. In a frame, they may be off only there.
pub(super) fn without_cookies(call: &Call, screen: Screen) -> Screen {
    if call.visitor.framing == Framing::None || screen.title != key!("cookies_off_title") {
        return screen;
    }
    let href = call.back.clone().unwrap_or_else(|| "/sitepass/sign-in".into());
    NewTab::without_cookies(href)
}

/// What takes the place of a page with this `status` that other sites may not frame, if one might be doing so.
pub(super) fn instead(call: &Call, status: StatusCode) -> Option<Reply> {
    let is_denial = call.denied_as.is_some();
    if call.visitor.is_in_foreign_frame() {
        let is_repeatable = call.request.method() == Method::GET && !is_denial;
        let href = match &call.back {
            _ if is_repeatable => {
                format!("{}?{}", call.request.path(), call.request.query_string())
            }
            Some(url) => url.clone(),
            None => "/sitepass/sign-in".into(),
        };
        let words = titled!("frame_not_shown");
        return Some(NewTab::screen(status, words, key!("open_in_new_tab"), href).into());
    }
    // Safari does not say whose frame a later page is in. Only in our own does the cookie come back.
    let is_in_doubt = call.visitor.framing == Framing::SameOrigin && !call.visitor.keeps_cookies;
    (is_in_doubt && is_denial && call.back.is_some())
        .then(|| Reply::Redirect(call.link("/sitepass/continue")))
}

/// `/sitepass/sign-out`, which in another site's frame has a link in place of its form.
pub(super) async fn show_sign_out(call: &mut Call) -> Outcome {
    if !call.visitor.is_in_foreign_frame() {
        return sign_out::show(call).await;
    }
    call.gateway.sessions.start(&mut call.visitor);
    let ticket = call.gateway.sessions.sign(SIGN_OUT, &session_of(call), call.visitor.now);
    let href = call.link_with("/sitepass/leave", &[("ticket", &ticket.unwrap_or_default())]);
    Ok(NewTab::sign_out(href).into())
}

/// Where that link leads. It names the session, so no other site can make it up.
pub(super) async fn leave(call: &mut Call) -> Outcome {
    let named = call.gateway.sessions.verify(SIGN_OUT, call.form.get("ticket"), call.visitor.now);
    // A second press finds the blank session that the first one left.
    let is_meant =
        named.is_some() && (named == Some(session_of(call)) || !call.visitor.can_sign_out());
    if is_meant {
        sign_out::submit(call).await
    } else {
        Ok(Reply::Redirect(call.link("/sitepass/sign-out")))
    }
}

fn session_of(call: &Call) -> Option<CookieId> {
    call.visitor.cookie(CookieKind::Session).map(|it| it.id)
}
