//! The form on which a file is uploaded.

use std::sync::Mutex;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Kind;
use sitepass_import::Mapping;
use sitepass_operations::record;
use sitepass_web::{Page, new_secret};

use crate::call::Call;
use crate::form_data::Part;
use crate::pages::field::Choice;
use crate::pages::frame::TitledPage;
use crate::state::uploads::{Upload, UploadState};

#[derive(Serialize, JsonSchema)]
pub(crate) struct UploadPage {
    kinds: Vec<Choice>,
    alert: Option<String>,
}

impl Page for UploadPage {
    const TEMPLATE: &'static str = "import";
}

impl TitledPage for UploadPage {}

impl UploadPage {
    pub(super) fn new(call: &Call<'_>, chosen: Option<Kind>, alert: Option<String>) -> Self {
        let kinds = Kind::ALL.iter().filter(|&&kind| may_import(call, kind)).map(|&kind| Choice {
            value: kind.as_str().into(),
            text: kind.rules().plural.into(),
            chosen: chosen == Some(kind),
        });
        Self { kinds: kinds.collect(), alert }
    }
}

/// The upload that `parts` make, or else the form again with what is wrong.
pub(super) fn read(call: &Call<'_>, parts: &[Part]) -> Result<Upload, UploadPage> {
    let part =
        |name| parts.iter().find(|part| part.name == name && part.file.as_deref() != Some(""));
    let kind = part("kind")
        .and_then(|part| String::from_utf8_lossy(&part.bytes).parse().ok())
        .filter(|&kind| may_import(call, kind));
    let refused = |alert| UploadPage::new(call, kind, Some(alert));
    let saved = part("mapping").map(|part| Mapping::parse(&part.bytes)).transpose();
    let saved = saved.map_err(|why| refused(format!("the mapping file cannot be read: {why}")))?;
    let (Some(kind), Some(file)) = (kind, part("file")) else {
        return Err(refused("choose a file, and say what its rows are".into()));
    };
    let mapping = Mapping { file: None, ..saved.unwrap_or_default() };
    mapping.check(kind).map_err(|why| refused(why.to_string()))?;
    let name = file.file.as_deref().unwrap_or("upload").chars().filter(|c| !c.is_control());
    Ok(Upload {
        id: new_secret(&mut *(call.console.setup.rng)()),
        owner: call.author_name(),
        at: call.now,
        kind,
        name: name.take(100).collect(),
        bytes: file.bytes.clone(),
        state: Mutex::new(UploadState::new(mapping)),
    })
}

fn may_import(call: &Call<'_>, kind: Kind) -> bool {
    call.may(record::scope(kind)) && is_importable(kind)
}

/// Only the command takes back what closing a month or reading metadata has made.
pub(super) fn is_importable(kind: Kind) -> bool {
    !kind.is_kept_by_closing() && !matches!(kind, Kind::Closing | Kind::IdentityProvider)
}
