//! `/export/`: the latest export, for gateways on other machines. It needs no registry.

use std::fs;
use std::path::PathBuf;

use actix_web::http::header::{AUTHORIZATION, CACHE_CONTROL, WWW_AUTHENTICATE};
use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use sha2::{Digest, Sha256};
use sitepass_resolver::format::Manifest;

pub(crate) struct Feed {
    pub(crate) folder: PathBuf,
    pub(crate) token: String,
}

pub(crate) fn routes(feed: &Data<Feed>, config: &mut ServiceConfig) {
    config.app_data(feed.clone()).route("/export/{name}", web::get().to(serve));
}

async fn serve(feed: Data<Feed>, request: HttpRequest, name: web::Path<String>) -> HttpResponse {
    let given = request.headers().get(AUTHORIZATION).map_or(&[][..], |value| value.as_bytes());
    // Hashes are compared, so that the time taken tells nothing of the token.
    if Sha256::digest(given) != Sha256::digest(format!("Bearer {}", feed.token)) {
        return HttpResponse::Unauthorized()
            .insert_header((WWW_AUTHENTICATE, "Bearer"))
            .body("send the snapshot_token that `sitepass-admin gateway-settings` prints\n");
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
