//! The style sheet, the script and the icon.

use std::sync::LazyLock;

use actix_web::http::header::CACHE_CONTROL;
use actix_web::http::{Method, StatusCode};
use serde_json::json;
use sitepass_domain::{Kind, with_record_type};
use sitepass_operations::search::suggest;

use super::READ;
use crate::auth::hash_of;
use crate::http::{Problem, Reply};
use crate::route::{Access, Call, Route, Work};

const ASSETS: [(&str, &str, &str); 3] = [
    ("console.css", "text/css; charset=utf-8", sitepass_web::STYLE),
    ("console.js", "text/javascript; charset=utf-8", include_str!("../../assets/console.js")),
    ("icon.svg", "image/svg+xml", sitepass_web::ICON),
];

/// Pages add this to each asset's address, so browsers can keep one until it changes.
pub(crate) static VERSION: LazyLock<String> =
    LazyLock::new(|| hash_of(&ASSETS.map(|asset| asset.2).concat())[..10].into());

pub(super) fn routes() -> [Route; 2] {
    [
        Route::new("", Access::Public, Work::Custom(&[Method::GET], asset)).page("/assets/{key}"),
        Route::new("", READ, Work::Custom(&[Method::GET], suggestions)).page("/suggestions/{key}"),
    ]
}

fn asset(call: &Call<'_>) -> Result<Reply, Problem> {
    let (_, content_type, text) =
        ASSETS.iter().find(|asset| asset.0 == call.key).ok_or(Problem::unrouted(&[]))?;
    Ok(Reply::new(StatusCode::OK, content_type, *text)
        .with(CACHE_CONTROL, "max-age=31536000, immutable"))
}

/// What the script offers as someone types into a field that takes an id.
fn suggestions(call: &Call<'_>) -> Result<Reply, Problem> {
    let kind: Kind = call.key.parse().map_err(|_| Problem::unrouted(&[]))?;
    let found = call.read(
        |reading| with_record_type!(kind, R => suggest::<R>(reading, call.input.get("q"), 12)),
    )?;
    Ok(Reply::new(StatusCode::OK, "application/json", json!(found).to_string()))
}
