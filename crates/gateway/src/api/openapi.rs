//! `/v1/openapi.json`: the description of every `/v1` route.

use actix_web::HttpResponse;

pub(super) async fn answer() -> HttpResponse {
    HttpResponse::Ok().content_type("application/json").body(include_str!("openapi.json"))
}
