//! `/export/`: gateways on other machines fetch the latest export, which needs no registry, and
//! deliver their usage.

use std::fs;
use std::path::PathBuf;

use actix_web::http::header::{CACHE_CONTROL, WWW_AUTHENTICATE};
use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use sitepass_installation::with_causes;
use sitepass_resolver::format::Manifest;
use sitepass_stats::spool;

use crate::usage::Usage;

pub(crate) struct Feed {
    pub(crate) folder: PathBuf,
    pub(crate) token: String,
    pub(crate) usage: Usage,
}

pub(crate) fn routes(feed: &Data<Feed>, config: &mut ServiceConfig) {
    config
        .app_data(feed.clone())
        .service(web::resource("/export/usage").post(receive))
        .route("/export/{name}", web::get().to(serve));
}

/// The answer to a request that lacks the token.
fn refusal(feed: &Feed, request: &HttpRequest) -> Option<HttpResponse> {
    (!sitepass_web::has_token(request.headers(), &feed.token)).then(|| {
        HttpResponse::Unauthorized()
            .insert_header((WWW_AUTHENTICATE, "Bearer"))
            .body("send the snapshot_token that `sitepass-admin gateway-settings` prints\n")
    })
}

async fn receive(feed: Data<Feed>, request: HttpRequest, body: web::Payload) -> HttpResponse {
    if let Some(refusal) = refusal(&feed, &request) {
        return refusal;
    }
    let Some(lines) = sitepass_web::read_body(request.headers(), body, spool::FILE_LIMIT).await
    else {
        return HttpResponse::PayloadTooLarge().body("send at most 64 MiB, whole\n");
    };
    let stored =
        web::block(move || feed.usage.receive(&lines[..]).map_err(|why| with_causes(&why)));
    match stored.await.unwrap_or_else(|why| Err(why.to_string())) {
        Ok(summary) => HttpResponse::Ok()
            .insert_header(("x-sitepass-stored", "true"))
            .body(format!("{summary}\n")),
        Err(why) => {
            tracing::error!("cannot store a gateway's usage: {why}");
            HttpResponse::ServiceUnavailable().body("it could not be stored; send it again later\n")
        }
    }
}

async fn serve(feed: Data<Feed>, request: HttpRequest, name: web::Path<String>) -> HttpResponse {
    if let Some(refusal) = refusal(&feed, &request) {
        return refusal;
    }
    let read = move || {
        let is_published = *name == Manifest::FILE_NAME
            || Manifest::read(&feed.folder, None).ok()?.files.iter().any(|file| file.name == *name);
        is_published.then(|| fs::read(feed.folder.join(&*name)).ok())?
    };
    match web::block(read).await {
        Ok(Some(bytes)) => {
            HttpResponse::Ok().insert_header((CACHE_CONTROL, "no-store")).body(bytes)
        }
        _ => HttpResponse::NotFound().body("the latest export has no such file\n"),
    }
}
