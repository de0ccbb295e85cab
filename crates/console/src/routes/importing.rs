//! Importing a file: upload, map, preview, confirm.

pub(crate) mod api;
mod mapping_form;
pub(crate) mod mapping_page;
pub(crate) mod preview;
mod sharing;
mod tables;
mod task;
pub(crate) mod upload;

use std::sync::Arc;

use actix_web::http::header::REFRESH;
use actix_web::http::{Method, StatusCode};
use sitepass_domain::Scope;
use sitepass_import::Mapping;
use sitepass_web::Reply;

use self::mapping_page::MappingPage;
use self::preview::{ImportedFile, PreviewPage, ProgressPage, StoredPreview};
use self::sharing::SharedUpload;
use self::tables::Download;
use self::upload::UploadPage;
use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::form_data;
use crate::pages::frame::render;
use crate::problem::Problem;
use crate::state::uploads::{Stage, Upload, UploadState};

pub(super) fn endpoints() -> [Endpoint; 6] {
    let page = |path: &str, methods, run: fn(&Call<'_>) -> Answer| {
        Endpoint::new("Import", Access::Scope(Scope::Agreements), Work::custom(methods, run))
            .page(path)
    };
    [
        page("/import", &[Method::GET, Method::POST], upload).taking_upload(),
        page("/import/{key}/map", &[Method::GET, Method::POST], map),
        page("/import/{key}/preview", &[Method::GET, Method::POST], preview),
        page("/import/{key}/rejects", &[Method::GET], |call| table(call, Download::Rejects)),
        page("/import/{key}/report", &[Method::GET], |call| table(call, Download::Report)),
        page("/import/{key}/mapping", &[Method::GET], saved_mapping),
    ]
}

fn find(call: &Call<'_>) -> Result<Arc<Upload>, Problem> {
    let gone = "this upload is not here, as files are kept for only two hours; upload it again";
    let (uploads, shared) = (&call.console.uploads, SharedUpload::of(call, call.key));
    let upload = uploads
        .find(call.key, &call.author_name(), call.now)
        .or_else(|| Some(uploads.add(shared.fetch(call)?)))
        .ok_or(Problem::new(StatusCode::NOT_FOUND, gone))?;
    shared.catch_up(&upload, call.now);
    Ok(upload)
}

fn go_to(id: &str, page: &str) -> Answer {
    Ok(Reply::redirect(&format!("/import/{id}/{page}")))
}

fn upload(call: &Call<'_>) -> Answer {
    if !call.is_post() {
        return render(call, StatusCode::OK, UploadPage::new(call, None, None));
    }
    match upload::read(call, &form_data::parts(call.incoming)?.unwrap_or_default()) {
        Ok(upload) => {
            let reply = go_to(&upload.id, "map");
            SharedUpload::of(call, &upload.id).add(&upload);
            call.console.uploads.add(upload);
            reply
        }
        Err(page) => render(call, StatusCode::UNPROCESSABLE_ENTITY, page),
    }
}

fn map(call: &Call<'_>) -> Answer {
    let upload = find(call)?;
    let UploadState { mapping, stage, .. } = upload.lock().clone();
    if !call.is_post() {
        let errors = if let Stage::Mapping { errors } = stage { errors } else { Vec::new() };
        return render(call, StatusCode::OK, MappingPage::new(&upload, &mapping, errors));
    }
    let form = form_data::read(call.incoming)?.keeping_last();
    let mapping = mapping_form::read(&upload, mapping, &form);
    if form.has("again") {
        let mut state = upload.lock();
        if !matches!(state.stage, Stage::Working { .. }) {
            *state = UploadState { version: state.version, ..UploadState::new(mapping) };
            SharedUpload::of(call, &upload.id).tell(&upload, &mut state, call.now);
        }
        return go_to(&upload.id, "map");
    }
    task::preview(call, &upload, mapping);
    go_to(&upload.id, "preview")
}

fn preview(call: &Call<'_>) -> Answer {
    let upload = find(call)?;
    if call.is_post() {
        task::save(call, &upload, call.input.get("confirm"));
        return go_to(&upload.id, "preview");
    }
    let (file, stage) = (ImportedFile::of(&upload), upload.lock().stage.clone());
    match stage {
        Stage::Mapping { .. } => go_to(&upload.id, "map"),
        Stage::Working { doing, done, total } => {
            let page = ProgressPage { file, doing, done, total };
            Ok(render(call, StatusCode::OK, page)?.with(REFRESH, 1))
        }
        Stage::Finished(outcome) => render(call, StatusCode::OK, PreviewPage::new(file, &outcome)),
        Stage::FinishedElsewhere(summary) => render(call, StatusCode::OK, StoredPreview(&summary)),
    }
}

fn download(upload: &Upload, ending: &str, content_type: &str, body: impl Into<Vec<u8>>) -> Answer {
    Ok(Reply::download(&format!("{}{ending}", upload.kind), content_type, body))
}

fn table(call: &Call<'_>, which: Download) -> Answer {
    let upload = find(call)?;
    let stage = upload.lock().stage.clone();
    let (is_long, bytes) = match stage {
        Stage::Mapping { .. } | Stage::Working { .. } => return go_to(&upload.id, "preview"),
        Stage::Finished(outcome) => (tables::is_long(&outcome), which.write(&outcome)),
        Stage::FinishedElsewhere(summary) => {
            (summary.is_long, SharedUpload::of(call, &upload.id).table(which, call.now))
        }
    };
    let (format, bytes) = (tables::format(is_long), bytes.map_err(|why| Problem::internal(&*why))?);
    download(
        &upload,
        &format!("-{}.{}", which.name(), format.extension()),
        format.media_type(),
        bytes,
    )
}

fn saved_mapping(call: &Call<'_>) -> Answer {
    let upload = find(call)?;
    let mapping = Mapping { kind: Some(upload.kind.to_string()), ..upload.lock().mapping.clone() };
    download(&upload, ".toml", "application/toml", mapping.to_toml())
}
