//! `/export/`: gateways on other machines fetch the latest export, say which they have, and deliver their
//! usage.
//!
//! The manifest comes from the registry, so every server gives the same at the same moment, and any of them
//! has the files that it names. While the registry is down, all comes from this server's folder.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use actix_web::http::header::{CACHE_CONTROL, USER_AGENT, WWW_AUTHENTICATE};
use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse};
use sitepass_export::{Error, file_in_folder, file_in_registry};
use sitepass_installation::with_causes;
use sitepass_persistence::Reading;
use sitepass_persistence::publishing::SeenGateway;
use sitepass_resolver::format::{GatewayReport, Manifest};
use sitepass_stats::spool;
use sitepass_web::Proxies;

use crate::now;
use crate::publishing::{Health, Sighting};
use crate::usage::Usage;

/// How long the registry has to give a manifest, well within a gateway's own limit, and to give a file.
const MANIFEST_TIMEOUT: Duration = Duration::from_secs(2);
const FILE_TIMEOUT: Duration = Duration::from_secs(9);
/// How the `User-Agent` of a gateway of 0.1.0 starts. It sends no reports.
const FIRST_GATEWAYS: &[u8] = b"ureq/";

pub(crate) struct Feed {
    pub(crate) folder: PathBuf,
    pub(crate) token: String,
    pub(crate) usage: Usage,
    pub(crate) proxies: Proxies,
    pub(crate) health: Arc<Health>,
}

pub(crate) fn routes(feed: &Data<Feed>, config: &mut ServiceConfig) {
    config
        .app_data(feed.clone())
        .service(web::resource("/export/usage").post(receive))
        .service(web::resource(format!("/export/{}", GatewayReport::NAME)).post(take_report))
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

async fn take_report(feed: Data<Feed>, request: HttpRequest, body: web::Payload) -> HttpResponse {
    if let Some(refusal) = refusal(&feed, &request) {
        return refusal;
    }
    let body = sitepass_web::read_body(request.headers(), body, GatewayReport::SIZE_LIMIT).await;
    let report = body.and_then(|it| serde_json::from_slice::<GatewayReport>(&it).ok());
    let is_sound = |it: &GatewayReport| {
        i64::try_from(it.revision).is_ok()
            && !it.name.is_empty()
            && !it.name.contains(char::is_control)
    };
    let Some(report) = report.filter(is_sound) else {
        return HttpResponse::BadRequest()
            .body("send at most 1 KiB of JSON with a name, a revision and a public_key\n");
    };
    feed.see(&request, Some(report.revision), Some(report));
    HttpResponse::NoContent().finish()
}

async fn serve(feed: Data<Feed>, request: HttpRequest, name: web::Path<String>) -> HttpResponse {
    if let Some(refusal) = refusal(&feed, &request) {
        return refusal;
    }
    let (revision, bytes) = match name.into_inner() {
        name if name == Manifest::FILE_NAME => (None, manifest(&feed).await),
        name => file(&feed, name).await.unzip(),
    };
    let agent = request.headers().get(USER_AGENT);
    if agent.is_some_and(|agent| agent.as_bytes().starts_with(FIRST_GATEWAYS)) {
        // It fetches files only for a manifest that it has accepted.
        feed.see(&request, revision, None);
    }
    match bytes {
        Some(bytes) => HttpResponse::Ok().insert_header((CACHE_CONTROL, "no-store")).body(bytes),
        None => HttpResponse::NotFound().body("no export that is kept has such a file\n"),
    }
}

async fn manifest(feed: &Data<Feed>) -> Option<Vec<u8>> {
    match ask_registry(feed, MANIFEST_TIMEOUT, |reading| Ok(reading.publication()?)).await {
        Some(publication) => Some(publication.manifest.into()),
        None => {
            let path = feed.folder.join(Manifest::FILE_NAME);
            web::block(move || fs::read(path)).await.ok()?.ok()
        }
    }
}

/// A file of an export, with the latest revision that has it.
async fn file(feed: &Data<Feed>, name: String) -> Option<(u64, Vec<u8>)> {
    let folder = feed.folder.clone();
    let own = {
        let (folder, name) = (folder.clone(), name.clone());
        async move { web::block(move || file_in_folder(&folder, &name)).await.ok()? }
    };
    let shared = move |reading: &mut Reading<'_>| file_in_registry(reading, &folder, &name);
    match ask_registry(feed, FILE_TIMEOUT, shared).await {
        None => own.await,
        found => found,
    }
}

/// What `work` finds, unless the registry is down or takes longer than `timeout`.
async fn ask_registry<T: Send + 'static>(
    feed: &Data<Feed>,
    timeout: Duration,
    work: impl FnOnce(&mut Reading<'_>) -> Result<Option<T>, Error> + Send + 'static,
) -> Option<T> {
    let (is_down, registry) = (&feed.health.is_registry_down, feed.usage.registry.clone());
    if is_down.load(Relaxed) {
        return None;
    }
    match actix_web::rt::time::timeout(timeout, web::block(move || registry.read(work))).await {
        Ok(Ok(Ok(found))) => found,
        Ok(Ok(Err(why))) if !matches!(why, Error::Registry(_)) => {
            tracing::error!("cannot give a gateway the export: {}", with_causes(&why));
            None
        }
        // The job that watches publishing finds when it is back.
        _ => {
            is_down.store(true, Relaxed);
            None
        }
    }
}

impl Feed {
    /// Notes that a gateway has asked, and which `revision` it has if that is known.
    fn see(&self, request: &HttpRequest, revision: Option<u64>, report: Option<GatewayReport>) {
        let address =
            self.proxies.client_address(request).map(|it| it.to_string()).unwrap_or_default();
        let name = report.as_ref().map_or(&address, |report| &report.name).clone();
        let gateway = SeenGateway {
            id: format!("{address} {name}"),
            name,
            revision: revision.map(u64::cast_signed),
            seen_at: now().naive_utc(),
        };
        self.health.see(Sighting { gateway, report });
    }
}
