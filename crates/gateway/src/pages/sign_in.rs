//! Signing in with a password, and signing out.

use actix_web::http::StatusCode;
use actix_web::web;
use serde_json::{Value, json};
use sitepass_domain::MethodKind;

use super::{Call, Reply};
use crate::Gateway;
use crate::cookies::Kind;

/// The data of the sign-in page, which offers only the ways that some customer has.
pub(super) fn form(call: &Call<'_>) -> Value {
    let has = |kind| call.snapshot.has_methods(kind);
    json!({
        "title": "unidentified_title",
        "say": "unidentified",
        "has_passwords": has(MethodKind::Password) || has(MethodKind::RemoteSetup),
        "has_cards": has(MethodKind::Card),
        "username": call.field("username"),
    })
}

pub(super) fn show(call: &mut Call<'_>) -> Reply {
    if call.snapshot.passes_by_referrer(&call.visitor.visit()).is_empty() {
        return Reply::Page(StatusCode::OK, "sign_in", form(call));
    }
    call.gateway.earn_passes(&call.snapshot, &mut call.visitor);
    let query = call.back.as_deref().map(super::return_address::as_query);
    Reply::Redirect(format!("/sitepass/continue{}", query.unwrap_or_default()))
}

pub(super) async fn submit(call: &mut Call<'_>) -> Reply {
    let [name, password] = ["username", "password"].map(|name| call.field(name).to_owned());
    match Gateway::sign_in(call.gateway, &mut call.visitor, &name, &password).await {
        Ok(()) => call.go_on(),
        Err(refusal) => Reply::refused("sign_in", form(call), refusal, "wrong_password"),
    }
}

/// Ends the session and roaming. A workstation's cookie belongs to the computer, and stays.
pub(super) async fn sign_out(call: &mut Call<'_>) -> Reply {
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    // Any script can get blank sessions, so those must not use up the allowance of real ones.
    let is_signed_in = visitor.cookie(Kind::Session).is_some_and(|it| !it.passes.is_empty());
    let allowance = ("sign-out", is_signed_in, visitor.place());
    if gateway.guesses.stored_by_place.admit(allowance, visitor.at).is_ok() {
        let _ = web::block(move || gateway.end_session(&visitor)).await;
    }
    call.visitor.remove_cookie(Kind::Session);
    call.visitor.remove_cookie(Kind::Roaming);
    call.visitor.referrer = None;
    let is_recognised = !call.snapshot.recognitions(&call.visitor.visit()).is_empty();
    let say = if is_recognised { "signed_out_on_site" } else { "signed_out" };
    Reply::Page(StatusCode::OK, "message", json!({ "title": "signed_out_title", "say": say }))
}
