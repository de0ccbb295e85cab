//! The hub of a sign-on network: its one page, and what members call.

use actix_web::http::{StatusCode, header};
use serde_json::{Value, json};
use sitepass_identity::{Asked, Error, Refusal};
use sitepass_web::{Reply, new_secret};

use super::Answer;
use super::protocols::{carry, for_client, json_reply, refuse};
use super::visit::Visit;

/// Has the number of the reader's home.
const HOME_COOKIE: &str = "sitepass_home";
/// Has a secret that binds a sign-in to its browser.
const BROWSER_COOKIE: &str = "sitepass_hub";

pub(super) fn route(visit: &Visit<'_>, page: &str) -> Answer {
    let (identity, incoming, rng) = (visit.identity, visit.incoming, &mut *(visit.server.rng)());
    match (visit.is_post(), page) {
        (_, "start") => start(visit, visit.asked.as_ref().ok_or(Error::Refused("request_spent"))?),
        (false, _) if let Some(home) = page.strip_prefix("back/") => {
            let browser = incoming.cookie(BROWSER_COOKIE).unwrap_or_default();
            let (outgoing, is_in) = identity.come_back(
                home,
                &|name| visit.fields.exact(name),
                &browser,
                visit.now,
                rng,
            )?;
            let reply = carry(visit, outgoing);
            Ok(if is_in {
                reply.with_cookie_for(incoming, HOME_COOKIE, home, Some(400))
            } else {
                reply
            })
        }
        (true, "profiles") => {
            in_json(identity.take_profile(visit.token().trim(), visit.now, rng).map(|()| json!({})))
        }
        (false, "profile") => for_client(visit, |client| {
            in_json(
                identity
                    .read(|reading| {
                        identity.shared_with(reading, client.id.as_str(), visit.get("user"))
                    })
                    .map(|it| json!(it)),
            )
        }),
        (false, "counts") => for_client(visit, |client| {
            match visit.server.counts.admit(client.id.as_str(), visit.at) {
                Ok(()) => in_json(identity.counts(visit.get("by"))),
                Err(wait) => {
                    let why = json!({ "error": "slow_down", "error_description": "a member may ask for 60 counts an hour" });
                    Ok(json_reply(StatusCode::TOO_MANY_REQUESTS, &why)
                        .with(header::RETRY_AFTER, wait.as_secs()))
                }
            }
        }),
        _ => Err(Error::Refused("not_found")),
    }
}

/// An answer to a program, or what was wrong with its request.
pub(super) fn in_json(outcome: Result<Value, Error>) -> Answer {
    match outcome {
        Err(Error::Invalid(why)) => Ok(json_reply(
            StatusCode::BAD_REQUEST,
            &json!({ "error": "invalid_request", "error_description": why.to_string() }),
        )),
        other => Ok(json_reply(StatusCode::OK, &other?)),
    }
}

/// On to the reader's home: the one that they choose, or else the one that they had.
fn start(visit: &Visit<'_>, asked: &Asked) -> Answer {
    let (incoming, homes, rng) =
        (visit.incoming, visit.identity.homes()?, &mut *(visit.server.rng)());
    let last = incoming.cookie(HOME_COOKIE).unwrap_or_default();
    let chosen = if visit.is_post() {
        visit.get("home")
    } else if asked.asks_home {
        ""
    } else {
        &last
    };
    let browser = incoming
        .cookie(BROWSER_COOKIE)
        .filter(|it| it.len() == 64)
        .unwrap_or_else(|| new_secret(rng));
    let away = homes.iter().find(|it| it.id.as_str() == chosen).map(|home| {
        visit.admit_passer()?;
        visit.identity.leave_for(home, asked, (&browser, visit.is_post()), visit.now, rng)
    });
    let error = match away {
        Some(Ok(url)) => {
            return Ok(Reply::redirect(&url).with_cookie(incoming, BROWSER_COOKIE, &browser));
        }
        _ if asked.is_passive => return refuse(visit, asked, Refusal::NotSignedIn),
        Some(Err(Error::Refused(why))) => Some(why),
        Some(Err(other)) => return Err(other),
        None => visit.is_post().then_some("choose_home"),
    };
    let homes = homes.iter().map(|it| json!({ "id": it.id.as_str(), "name": it.name.as_str(), "is_last": it.id.as_str() == last }));
    Ok(visit.page("hub", "hub_title", json!({ "homes": Vec::from_iter(homes), "error": error })))
}
