//! What pages load for themselves: their assets, and suggestions of ids.

use actix_web::http::header::CACHE_CONTROL;
use actix_web::http::{Method, StatusCode};
use serde_json::json;
use sitepass_domain::Kind;
use sitepass_operations::search::suggest;
use sitepass_web::Reply;

use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::display::assets::ASSETS;
use crate::endpoint::{Endpoint, Work};
use crate::problem::Problem;

pub(super) fn endpoints() -> [Endpoint; 2] {
    [
        Endpoint::new("", Access::Public, Work::custom(&[Method::GET], asset))
            .page("/assets/{key}"),
        Endpoint::new("", Access::READ, Work::custom(&[Method::GET], suggestions))
            .page("/suggestions/{key}"),
    ]
}

fn asset(call: &Call<'_>) -> Answer {
    let asset =
        ASSETS.iter().find(|asset| asset.name == call.key).ok_or_else(Problem::not_found)?;
    Ok(Reply::new(StatusCode::OK, asset.content_type, asset.text)
        .with(CACHE_CONTROL, "max-age=31536000, immutable"))
}

/// What the script offers as someone types into a field that takes an id.
fn suggestions(call: &Call<'_>) -> Answer {
    let kind: Kind = call.key.parse().map_err(|_| Problem::not_found())?;
    let found = call.read(|reading| suggest(reading, kind, call.input.get("q"), 12))?;
    Ok(Reply::new(StatusCode::OK, "application/json", json!(found).to_string()))
}
