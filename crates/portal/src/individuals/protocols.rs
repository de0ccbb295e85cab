//! What services call, and the consent page on the way back to one.

use std::sync::PoisonError;

use actix_web::http::{StatusCode, header};
use serde_json::{Value, json};
use sitepass_domain::RelyingParty;
use sitepass_identity::{Asked, Client, Door, Error, OidcError, Outgoing, Refusal, Session};
use sitepass_web::Reply;

use super::visit::Visit;
use super::{Answer, home, hub, membership};

/// JSON that a script on any site may read, as none of it depends on a cookie.
pub(super) fn json_reply(status: StatusCode, value: &Value) -> Reply {
    Reply::new(status, "application/json", value.to_string())
        .with(header::ACCESS_CONTROL_ALLOW_ORIGIN, "*")
}

/// The answer for `page`, if that is one of the protocols' own.
pub(super) fn endpoint(visit: &Visit<'_>, page: &str, is_post: bool) -> Option<Answer> {
    let (identity, now, door) = (visit.identity, visit.now, visit.door);
    let next = if door == Door::Hub { "/hub/start" } else { "/id/continue" };
    let start =
        |asked: Asked| Reply::redirect(&format!("{next}?request={}", identity.seal(&asked)));
    Some(match (is_post, page) {
        (false, "saml/metadata") if door == Door::Accounts => {
            Ok(Reply::new(StatusCode::OK, "application/samlmetadata+xml", identity.metadata(now)))
        }
        (false, "saml/sign-in") if door == Door::Accounts => identity
            .read(|reading| identity.saml_request(reading, &visit.incoming.query, now))
            .map(start),
        (false, ".well-known/openid-configuration") => {
            Ok(json_reply(StatusCode::OK, &identity.discovery(door)))
        }
        (false, "oidc/keys") => identity.key_set(now).map(|keys| json_reply(StatusCode::OK, &keys)),
        (_, "oidc/authorize") => {
            let checked = identity.oidc_request(door, &|name| visit.fields.exact(name), now);
            checked.map(|it| it.map_or_else(|back| carry(visit, back), start))
        }
        (false, "membership") if door == Door::Accounts => identity
            .instrument_request(visit.get("merchant"), visit.fields.exact("state"), now)
            .map(start),
        (true, "membership/rules") if door == Door::Accounts => {
            match identity.take_statement(visit.token().trim(), now) {
                Ok(ours) => Ok(Reply::new(StatusCode::OK, "application/jwt", ours)),
                Err(why) => hub::in_json(Err(why)),
            }
        }
        (true, "oidc/token") => token(visit),
        (_, "oidc/userinfo") => userinfo(visit),
        _ => return None,
    })
}

/// What `work` answers a client that proves who it is.
pub(super) fn for_client(visit: &Visit<'_>, work: impl FnOnce(&RelyingParty) -> Answer) -> Answer {
    let (server, incoming) = (visit.server, visit.incoming);
    let client = visit.identity.client(
        visit.door,
        incoming.header("authorization"),
        &|name| visit.fields.exact(name),
        visit.now,
    )?;
    let fitting = || server.fitting.lock().unwrap_or_else(PoisonError::into_inner);
    let mark =
        |it: &Client| Some(visit.identity.mark(it.party.secret.as_ref()?.as_str(), &it.secret));
    let is_known =
        client.as_ref().is_some_and(|it| mark(it).is_none_or(|mark| fitting().contains(&mark)));
    let check = || {
        client
            .as_ref()
            .filter(|it| server.guesses.is_password(it.party.secret.as_ref(), &it.secret))
            .inspect(|it| fitting().extend(mark(it)))
    };
    // Tries are counted by address, so that a stranger cannot lock a service out.
    let name = format!("client at {:?}", incoming.network());
    match if is_known {
        Ok(client.as_ref())
    } else {
        server.guesses.attempt(&name, incoming.address, visit.at, check)
    } {
        Ok(Some(client)) => work(&client.party),
        Ok(None) => Ok(json_reply(StatusCode::UNAUTHORIZED, &json!(OidcError::BAD_CLIENT))
            .with(header::WWW_AUTHENTICATE, "Basic realm=\"clients\"")),
        Err(wait) => Ok(json_reply(StatusCode::TOO_MANY_REQUESTS, &json!(OidcError::BAD_CLIENT))
            .with(header::RETRY_AFTER, wait.as_secs())),
    }
}

fn token(visit: &Visit<'_>) -> Answer {
    let form = |name: &str| visit.fields.exact(name);
    for_client(visit, |client| {
        // A public client proves nothing, so a made-up code must not cost a write.
        if client.secret.is_none() && !visit.identity.is_code(form("code"), visit.now)? {
            return Ok(json_reply(StatusCode::BAD_REQUEST, &json!(OidcError::BAD_CODE)));
        }
        Ok(match visit.write(|step| step.redeem((visit.door, client), &form))? {
            Ok(tokens) => json_reply(StatusCode::OK, &tokens),
            Err(why) => json_reply(StatusCode::BAD_REQUEST, &json!(why)),
        })
    })
}

fn userinfo(visit: &Visit<'_>) -> Answer {
    let bearer = visit
        .incoming
        .header("authorization")
        .split_once(' ')
        .filter(|it| it.0.eq_ignore_ascii_case("bearer"));
    Ok(
        match visit.identity.read(|reading| {
            visit.identity.userinfo(reading, bearer.unwrap_or_default().1, visit.now)
        })? {
            Some(claims) => json_reply(StatusCode::OK, &claims),
            None => json_reply(StatusCode::UNAUTHORIZED, &json!({ "error": "invalid_token" }))
                .with(header::WWW_AUTHENTICATE, "Bearer error=\"invalid_token\""),
        },
    )
}

pub(super) fn carry(visit: &Visit<'_>, outgoing: Outgoing) -> Reply {
    match outgoing {
        Outgoing::Redirect(url) => Reply::redirect(&url),
        Outgoing::Post(url, fields) => {
            visit.page("post", "post_title", json!({ "url": url, "fields": fields }))
        }
    }
}

pub(super) fn refuse(visit: &Visit<'_>, asked: &Asked, why: Refusal) -> Answer {
    Ok(carry(visit, visit.identity.refuse(asked, why, visit.now)?))
}

fn grant(visit: &Visit<'_>, asked: &Asked, session: &Session, remember: bool) -> Answer {
    let how = (session.since, visit.incoming.address);
    Ok(carry(
        visit,
        visit.change(&session.person, |step, person| step.grant(asked, person, how, remember))?,
    ))
}

/// The next step towards the service: a password, consent, or the answer itself.
pub(super) fn go_on(visit: &Visit<'_>) -> Answer {
    let (identity, asked) =
        (visit.identity, visit.asked.as_ref().ok_or(Error::Refused("request_spent"))?);
    let session = visit.session.as_ref().filter(|it| asked.takes(it));
    if asked.is_for_network()
        && let Some(reply) = home::go_on(visit, asked, session)?
    {
        return Ok(reply);
    }
    let Some(session) = session else {
        return if asked.is_passive {
            refuse(visit, asked, Refusal::NotSignedIn)
        } else {
            Ok(visit.go_to("/sign-in"))
        };
    };
    if let Some(merchant) = asked.merchant() {
        return membership::show(visit, &session.person, Some(merchant));
    }
    let is_entitled = identity.entitlement_of(&session.person, visit.now).is_some();
    let is_lacking = identity.licence.offered && !is_entitled;
    match identity.read(|reading| asked.has_consent(reading, &session.person))? {
        // Someone who would be turned away is told why here, where they can mend it.
        true if !is_lacking || asked.is_passive => grant(visit, asked, session, true),
        false if asked.is_passive => refuse(visit, asked, Refusal::NoConsent),
        _ => Ok(visit.page(
            "consent",
            "consent_title",
            json!({ "is_lacking": is_lacking, "email": session.person.email }),
        )),
    }
}

pub(super) fn consent(visit: &Visit<'_>, session: &Session) -> Answer {
    match visit.asked.as_ref().filter(|it| it.takes(session)) {
        Some(asked) if visit.get("answer") == "yes" && asked.merchant().is_some() => {
            membership::issue(visit, asked, &session.person)
        }
        Some(asked) if visit.get("answer") == "yes" && asked.is_for_network() => {
            home::vouch(visit, asked, session)
        }
        Some(asked) if visit.get("answer") == "yes" => {
            grant(visit, asked, session, !visit.get("remember").is_empty())
        }
        Some(asked) => refuse(visit, asked, Refusal::Declined),
        None => go_on(visit),
    }
}
