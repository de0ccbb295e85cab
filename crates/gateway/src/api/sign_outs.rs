//! `/v1/sign-outs`: the sessions that have ended, for a service that reads our cookies itself.

use actix_web::http::header::{AUTHORIZATION, CACHE_CONTROL, WWW_AUTHENTICATE};
use actix_web::web::{Data, Query};
use actix_web::{HttpRequest, HttpResponse};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sitepass_resolver::cookie::{CookieKind, SignOutList};

use crate::gateway::Gateway;

#[derive(Deserialize)]
struct Filter {
    /// Leaves out those of more than this many seconds ago.
    within: Option<u32>,
}

/// It has no sign-outs, but tells a service whose keys were dropped that they were.
#[derive(Serialize)]
struct Refusal {
    error: &'static str,
    #[serde(flatten)]
    list: SignOutList,
}

pub(super) async fn answer(gateway: Data<Gateway>, request: HttpRequest) -> HttpResponse {
    let (sessions, now) = (&gateway.sessions, gateway.now());
    let header = request.headers().get(AUTHORIZATION).and_then(|it| it.to_str().ok());
    let token = header.and_then(|it| it.strip_prefix("Bearer "));
    let signed_at = token.and_then(|it| sessions.verify::<i64>(SignOutList::PURPOSE, it, now));
    let list = |sign_outs| SignOutList {
        lifetimes: sessions.lifetimes,
        key_ids: sessions.key_ids(),
        sign_outs,
    };
    if signed_at.is_none_or(|at| at.abs_diff(now) > SignOutList::TOKEN_LIFE.unsigned_abs()) {
        let error =
            "send a token that was signed with this gateway's cookie keys in the last five minutes";
        return HttpResponse::Unauthorized()
            .insert_header((WWW_AUTHENTICATE, "Bearer"))
            .json(Refusal { error, list: list(Vec::new()) });
    }
    let Ok(filter) = Query::<Filter>::from_query(request.query_string()) else {
        let error = "within must be a whole number of seconds";
        return HttpResponse::BadRequest().json(json!({ "error": error }));
    };
    let life = sessions.life_of(CookieKind::Session);
    let beyond = filter.within.map_or(now, |within| now + life - i64::from(within));
    let list = list(sessions.sign_outs.lasting_beyond(beyond));
    HttpResponse::Ok().insert_header((CACHE_CONTROL, "no-store")).json(list)
}
