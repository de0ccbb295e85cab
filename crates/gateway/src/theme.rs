//! The pages' templates, and the words, style and logo that a publisher may lay over ours.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use actix_web::HttpResponse;
use actix_web::http::header;
use actix_web::web::Bytes;
use sitepass_installation::{Error, Installation};
use sitepass_web::{HISTORY_SCRIPT, ICON, PASSWORD_SCRIPT, Templates};
use sitepass_wording::{Catalog, Languages, OperatorFile, key};

const OPERATOR_WORDS: OperatorFile<'_> = OperatorFile {
    name: "words",
    printed_by: "sitepass-resolver words",
    shared: &[key!("publisher"), key!("help"), key!("help_url")],
    required: &[],
};
/// The keys that a release had, and no page shows any more. A publisher's file may still have them.
pub(crate) const RETIRED: &[&str] = &[];
/// The most bytes in one of a publisher's files.
const FILE_LIMIT: u64 = 2 << 20;
/// The kinds of file that are served, by the ends of their names.
const TYPES: [(&str, &str); 8] = [
    (".css", "text/css; charset=utf-8"),
    (".js", "text/javascript; charset=utf-8"),
    (".svg", "image/svg+xml"),
    (".png", "image/png"),
    (".jpg", "image/jpeg"),
    (".webp", "image/webp"),
    (".ico", "image/x-icon"),
    (".woff2", "font/woff2"),
];

/// How the pages look and what they say.
pub(crate) struct Theme {
    pub(crate) templates: Templates,
    pub(crate) languages: Languages,
    /// A publisher's colours were chosen for a light page, unless its style sheet knows of dark ones.
    pub(crate) has_dark_mode: bool,
    assets: HashMap<String, Bytes>,
}

impl Theme {
    /// Lays the folder `pages` of the data folder, if there is one, over our own.
    pub(crate) fn load(
        installation: &Installation,
        templates: Templates,
        catalog: &Catalog,
    ) -> Result<Self, Error> {
        let languages = Languages::load(catalog, installation, OPERATOR_WORDS)?;
        let mut assets = HashMap::<String, Bytes>::from([
            ("pages.css".into(), include_str!("../assets/pages.css").into()),
            ("history.js".into(), HISTORY_SCRIPT.into()),
            ("lti.js".into(), include_str!("../assets/lti.js").into()),
            ("pages.js".into(), include_str!("../assets/pages.js").into()),
            ("passwords.js".into(), PASSWORD_SCRIPT.into()),
            ("sitepass.svg".into(), ICON.into()),
        ]);
        for entry in
            fs::read_dir(installation.folder().join("pages")).into_iter().flatten().flatten()
        {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if type_of(&name).is_some() {
                assets.insert(name, read(&path)?.into());
            }
        }
        let has_dark_mode = assets
            .get("brand.css")
            .is_none_or(|style| String::from_utf8_lossy(style).contains("prefers-color-scheme"));
        Ok(Self { templates, languages, has_dark_mode, assets })
    }

    pub(crate) fn asset(&self, name: &str) -> Option<HttpResponse> {
        let mut response = HttpResponse::Ok();
        response
            .content_type(type_of(name)?)
            .insert_header((header::CACHE_CONTROL, "max-age=300"))
            .insert_header((header::X_CONTENT_TYPE_OPTIONS, "nosniff"));
        Some(response.body(self.assets.get(name)?.clone()))
    }

    /// The name of the publisher's logo, if there is one.
    pub(crate) fn logo(&self) -> Option<&'static str> {
        ["logo.svg", "logo.png"].into_iter().find(|name| self.assets.contains_key(*name))
    }

    /// The name of the icon for the browser's tab: the publisher's, or ours.
    pub(crate) fn icon(&self) -> &'static str {
        let mut own = ["favicon.svg", "favicon.png", "favicon.ico"].into_iter();
        own.find(|name| self.assets.contains_key(*name)).unwrap_or("sitepass.svg")
    }

    /// Whether the publisher has a style sheet.
    pub(crate) fn has_brand(&self) -> bool {
        self.assets.contains_key("brand.css")
    }
}

fn type_of(name: &str) -> Option<&'static str> {
    TYPES.iter().find(|(end, _)| name.ends_with(end)).map(|(_, kind)| *kind)
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    if fs::metadata(path).is_ok_and(|file| file.len() > FILE_LIMIT) {
        return Err(Error::Invalid(path.into(), "it is larger than 2 MiB".into()));
    }
    fs::read(path).map_err(|why| Error::Io(path.into(), why))
}
