//! The names and values of a form, however the browser encoded them.

use std::convert::Infallible;

use actix_web::http::{Method, StatusCode};
use actix_web::web::Bytes;
use futures_util::{FutureExt, stream};
use sitepass_web::{Form, Incoming};

use crate::problem::Problem;

/// One input of a form that may have files.
pub(crate) struct Part {
    pub(crate) name: String,
    /// The name of the file, if it is one.
    pub(crate) file: Option<String>,
    pub(crate) bytes: Bytes,
}

/// What was posted, or else the query. A file counts as its text.
pub(crate) fn read(incoming: &Incoming) -> Result<Form, Problem> {
    if incoming.method != Method::POST {
        return Ok(incoming.query_form());
    }
    let Some(parts) = parts(incoming)? else {
        return incoming.form().ok_or_else(Problem::too_large);
    };
    // A file input that was left empty must not clear the box of the same name.
    let given = parts.into_iter().filter(|part| part.file.as_deref() != Some(""));
    Ok(given
        .map(|part| (part.name, encoding_rs::UTF_8.decode(&part.bytes).0.into_owned()))
        .collect())
}

/// The parts of the body, if it is `multipart/form-data`.
pub(crate) fn parts(incoming: &Incoming) -> Result<Option<Vec<Part>>, Problem> {
    let Ok(boundary) = multer::parse_boundary(incoming.header("content-type")) else {
        return Ok(None);
    };
    let body = Ok::<_, Infallible>(incoming.body.clone().ok_or_else(Problem::too_large)?);
    let mut form = multer::Multipart::new(stream::iter([body]), boundary);
    let read = async {
        let mut parts = Vec::new();
        while let Some(field) = form.next_field().await.ok()? {
            let (name, file) = (field.name()?.to_owned(), field.file_name().map(str::to_owned));
            parts.push(Part { name, file, bytes: field.bytes().await.ok()? });
        }
        Some(parts)
    };
    // The whole body is at hand, so there is nothing to wait for.
    let parts = read.now_or_never().flatten();
    parts.map(Some).ok_or_else(|| Problem::new(StatusCode::BAD_REQUEST, "the form was cut off"))
}
