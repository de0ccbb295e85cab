//! Signing out.

use actix_web::http::StatusCode;
use actix_web::web;
use serde::Serialize;
use sitepass_web::Page;
use sitepass_wording::key;

use crate::federated::SignInRecord;
use crate::handler::{Call, Message, Outcome, Screen};
use crate::session::CookieKind;
use crate::ways_in::institution::{self, ProviderSignOut};

#[derive(Serialize)]
struct SignOutPage {
    has_seat: bool,
    has_members_pass: bool,
}

impl Page for SignOutPage {
    const TEMPLATE: &str = "sign_out";
}

pub(super) async fn show(call: &mut Call) -> Outcome {
    let has_members_pass =
        call.visitor.cookie(CookieKind::Bought).is_some_and(|it| !it.passes.is_empty());
    let page = SignOutPage { has_seat: has_seat(call).await, has_members_pass };
    Ok(Screen::new(StatusCode::OK, key!("sign_out_title"), page).into())
}

async fn has_seat(call: &Call) -> bool {
    let Some(session) = call.visitor.cookie(CookieKind::Session) else { return false };
    let (gateway, holder, now) = (call.gateway.clone(), hex::encode(session.id), call.visitor.now);
    let held = web::block(move || gateway.store.run(|store| store.seats_of(&holder, now))).await;
    matches!(held, Ok(Ok(lines)) if !lines.is_empty())
}

/// Ends the session, roaming and a member's passes. A workstation's cookie belongs to the computer, and stays.
pub(super) async fn submit(call: &mut Call) -> Outcome {
    let at_provider = end_session(call).await;
    call.gateway.sessions.leave(&mut call.visitor);
    call.visitor.referrer = None;
    let is_recognised = !call.snapshot.recognitions(&call.visitor.visit()).is_empty();
    let text = match (is_recognised, &at_provider) {
        (true, _) => key!("signed_out_on_site"),
        (false, Some(_)) => key!("signed_out_here"),
        (false, None) if call.back.is_some() => key!("signed_out_of_product"),
        (false, None) => key!("signed_out"),
    };
    let back_label = if is_recognised { key!("go_on") } else { key!("sign_in_again") };
    let (site, url) = at_provider.map(|it| (it.name, it.url)).unzip();
    Ok(Message::signed_out(StatusCode::OK, text, back_label, url).with_value("site", site).into())
}

/// Tells all gateways that the session has ended, and gives the way to end it at its provider too.
async fn end_session(call: &Call) -> Option<ProviderSignOut> {
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    // Any script can get blank sessions, so those must not use up the allowance of real ones.
    let is_signed_in = visitor.cookie(CookieKind::Session).is_some_and(|it| !it.passes.is_empty());
    let allowance = ("sign-out", is_signed_in, visitor.network());
    gateway.guesses.writes_by_network.admit(allowance, visitor.at).ok()?;
    let ended = web::block(move || {
        let record = SignInRecord::of(&gateway, &visitor);
        let session = visitor.cookie(CookieKind::Session)?.id;
        // If the store is down the browser still loses its cookie, and its seat is freed when idle.
        let _ = gateway.sessions.end(&gateway.store, session, visitor.now);
        institution::provider_sign_out(&gateway, &record?, visitor.now)
    });
    ended.await.ok().flatten()
}
