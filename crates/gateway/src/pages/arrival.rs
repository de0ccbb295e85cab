//! A visitor's way back from a provider: its answer, and then their session.

use actix_web::http::StatusCode;
use actix_web::web;
use serde_json::json;
use sitepass_domain::Provider;
use sitepass_federation::Service;

use super::{Call, Reply, login, network, return_address};
use crate::cookies::Kind;
use crate::federated::{Arrival, Attempt, Federated, Setback};
use crate::guessing::Refusal;
use crate::{Gateway, Visitor};

const STALE: &str = "it is over an hour old, or has been used already";

/// Does blocking `work`, unless the visitor's address has asked for too much of its `kind`.
pub(super) async fn with_federated<T: Send + 'static>(
    call: &Call<'_>,
    kind: &'static str,
    work: impl FnOnce(&Gateway, &Federated, &Visitor) -> T + Send + 'static,
) -> Result<T, Reply> {
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    let admitted = gateway
        .guesses
        .stored_by_place
        .admit((kind, visitor.place()), visitor.at)
        .map_err(Refusal::Throttled);
    let work = move |gateway: &Gateway, visitor: &Visitor| {
        Ok(work(gateway, gateway.federated.as_ref().ok_or(Refusal::Unavailable)?, visitor))
    };
    let outcome = match admitted {
        Err(refusal) => Err(refusal),
        // Checking these takes a core, so they wait their turn with passwords.
        Ok(()) if kind == "saml" => Gateway::hash(&gateway, &visitor, work).await,
        Ok(()) => {
            web::block(move || work(&gateway, &visitor)).await.unwrap_or(Err(Refusal::Unavailable))
        }
    };
    outcome.map_err(|refusal| {
        Reply::refused("federated", json!({ "title": "unavailable_title" }), refusal, "")
    })
}

/// The page for a sign-in that came to nothing.
pub(super) fn setback(provider: Option<&str>, setback: Setback) -> Reply {
    let (status, name, details) = match setback {
        Setback::Declined(why) => (StatusCode::UNAUTHORIZED, "declined", why),
        Setback::Refused(why) => {
            tracing::warn!(provider, "a sign-in at a provider failed: {why}");
            (StatusCode::FORBIDDEN, "not_accepted", sitepass_web::sentence(&why))
        }
        Setback::Unavailable => {
            return Reply::refused(
                "federated",
                json!({ "title": "unavailable_title" }),
                Refusal::Unavailable,
                "",
            );
        }
    };
    let details = Vec::from_iter(provider.into_iter().chain([&*details])).join("\n");
    Reply::Page(
        status,
        "federated",
        json!({ "title": format!("{name}_title"), "say": name, "details": details }),
    )
}

/// What an answer came to: its attempt, if it has one, and the id of its arrival.
type Outcome = (Option<Attempt>, Result<String, Setback>);

fn keep(gateway: &Gateway, arrival: Result<Arrival, Setback>, now: i64) -> Result<String, Setback> {
    let id = gateway.new_id();
    gateway.keep(&id, &arrival?, now).map(|()| id)
}

fn go_back(call: &mut Call<'_>, outcome: Result<Outcome, Reply>) -> Reply {
    let (attempt, kept) = match outcome {
        Ok(outcome) => outcome,
        Err(page) => return page,
    };
    call.gateway.metrics.count_sign_in(if kept.is_ok() { "accepted" } else { "refused" });
    let whole = |it: &Attempt| Some(return_address::on(&it.origin, it.target.as_ref()?));
    call.return_to(attempt.as_ref().and_then(whole));
    match (attempt, kept) {
        (Some(attempt), Ok(id)) => {
            Reply::Redirect(format!("{}/sitepass/signed-in?ticket={id}", attempt.origin))
        }
        (Some(attempt), Err(Setback::Declined(_))) if attempt.is_passive => call.go_on(),
        (attempt, why) => {
            let provider = attempt.as_ref().map(|it| &*it.provider).filter(|it| !it.is_empty());
            setback(provider, why.err().unwrap_or(Setback::Unavailable))
        }
    }
}

/// A SAML response, which the provider's page posts.
pub(super) async fn consume(call: &mut Call<'_>, federated: &Federated) -> Reply {
    let [response, relay_state] =
        ["SAMLResponse", "RelayState"].map(|name| call.field(name).to_owned());
    // A response that was not asked for has the page to go on to as its RelayState.
    call.return_to(Some(relay_state.clone()));
    let (origin, target) =
        (login::origin_for(call, federated, call.back.as_deref()), call.back.clone());
    let unasked = Attempt {
        provider: String::new(),
        verifier: None,
        session: None,
        origin,
        target,
        choice: None,
        is_passive: false,
    };
    let outcome = with_federated(call, "saml", move |gateway, federated, visitor| {
        let (attempt, request) = match gateway.take::<Attempt>(&relay_state, visitor.now) {
            Ok(Some(attempt)) if attempt.verifier.is_none() => (attempt, Some(&*relay_state)),
            Ok(_) => (unasked, None),
            Err(why) => return (None, Err(why)),
        };
        let arrival = federated.consume((gateway, visitor), &response, attempt.clone(), request);
        (Some(attempt), keep(gateway, arrival, visitor.now))
    });
    let outcome = outcome.await;
    go_back(call, outcome)
}

/// The answer of the OpenID Connect provider with the id `provider`.
pub(super) async fn redeem(call: &mut Call<'_>, provider: String) -> Reply {
    let [state, code, error] = ["state", "code", "error"].map(|name| call.field(name).to_owned());
    let outcome = with_federated(call, "oidc", move |gateway, federated, visitor| {
        let attempt = match gateway.take::<Attempt>(&state, visitor.now) {
            Ok(Some(attempt)) if attempt.provider == provider => attempt,
            other => return (None, Err(other.err().unwrap_or(Setback::Refused(STALE.into())))),
        };
        let word = error.chars().filter(|c| c.is_ascii_alphabetic() || *c == '_').take(40);
        let arrival = match error.is_empty() {
            true => federated.redeem((gateway, visitor), attempt.clone(), [&state, &code]),
            false => Err(Setback::Declined(word.collect())),
        };
        (Some(attempt), keep(gateway, arrival, visitor.now))
    });
    let outcome = outcome.await;
    go_back(call, outcome)
}

/// Gives the browser that started a sign-in what that has earned, in place of any earlier one.
pub(super) async fn finish(call: &mut Call<'_>) -> Reply {
    call.gateway.start_session(&mut call.visitor);
    let (ticket, life) = (call.field("ticket").to_owned(), call.gateway.life_of(Kind::Session));
    let taken = with_federated(call, "arrival", move |gateway, _, visitor| {
        let arrival: Arrival =
            gateway.take(&ticket, visitor.now)?.ok_or(Setback::Refused(STALE.into()))?;
        let session = visitor.cookie(Kind::Session).map(|it| it.id);
        let session = session.filter(|&own| arrival.attempt.session.is_none_or(|it| it == own));
        session
            .map(|own| gateway.note_sign_in(own, &arrival.record, visitor.now + life))
            .transpose()?;
        Ok((arrival, session.is_some()))
    });
    let (Arrival { attempt, passes, until, user, missing, record, asks_details }, is_own) =
        match taken.await {
            Ok(Ok(taken)) => taken,
            Ok(Err(why)) => return setback(None, why),
            Err(page) => return page,
        };
    call.return_to(attempt.target);
    match (is_own, call.visitor.keeps_cookies) {
        (false, false) => return Reply::message(StatusCode::FORBIDDEN, "cookies_off"),
        (false, true) => {
            return setback(None, Setback::Refused("it was started in another browser".into()));
        }
        (true, _) => {}
    }
    call.gateway.change_cookie(&mut call.visitor, Kind::Session, |contents| {
        contents.passes.retain(|(pass, _)| !pass.way.is_federated());
        contents.user = user;
    });
    passes.iter().for_each(|&pass| call.gateway.sign_in_with(&mut call.visitor, pass, until));
    if let Some(mark) = attempt.choice {
        call.gateway
            .change_cookie(&mut call.visitor, Kind::Known, |contents| contents.remember(mark));
    }
    if asks_details && !attempt.is_passive {
        return Reply::Redirect(return_address::link(
            "/sitepass/details",
            &[],
            call.back.as_deref(),
        ));
    } else if !passes.is_empty() || attempt.is_passive {
        let check = || {
            Reply::Redirect(return_address::link("/sitepass/continue", &[], call.back.as_deref()))
        };
        return if call.visitor.keeps_cookies { call.go_on() } else { check() };
    }
    let provider = call.snapshot.trust().named(record.kind(), &record.provider).into_iter().next();
    let help = provider.and_then(|it| match it {
        Provider::Saml(_, own) => own.help.as_ref().map(|it| it.as_str()),
        Provider::Oidc(_) => None,
    });
    let name = if missing.is_empty() { "not_covered" } else { "not_released" };
    let fill = json!({ "site": provider.map(Provider::name), "attributes": missing.join(", "), "contact": help });
    let networks = provider.is_some_and(Provider::is_network).then(|| network::buttons(call, true));
    let data = json!({ "title": format!("{name}_title"), "say": name, "fill": fill, "networks": networks, "details": record.text });
    Reply::Page(StatusCode::FORBIDDEN, "federated", data)
}

/// A provider's request to log out, or its answer to ours.
pub(super) async fn log_out(call: &Call<'_>) -> Reply {
    let query = call.request.query_string().to_owned();
    let done = |say| {
        Reply::Page(StatusCode::OK, "message", json!({ "title": "signed_out_title", "say": say }))
    };
    if !call.input.contains_key("SAMLRequest") {
        return done(if Service::is_logged_out(&query) { "signed_out" } else { "signed_out_here" });
    }
    match with_federated(call, "saml", move |gateway, federated, visitor| {
        federated.log_out(gateway, &query, visitor.now)
    })
    .await
    {
        Ok(Ok(url)) => url.map_or(done("signed_out"), Reply::Redirect),
        Ok(Err(why)) => setback(None, why),
        Err(page) => page,
    }
}
