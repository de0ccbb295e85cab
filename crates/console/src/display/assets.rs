//! The style sheet, the script and the icon.

use std::sync::LazyLock;

use sitepass_web::{ICON, STYLE, hash_of};

pub(crate) struct Asset {
    pub(crate) name: &'static str,
    pub(crate) content_type: &'static str,
    pub(crate) text: &'static str,
}

pub(crate) const ASSETS: [Asset; 3] = [
    Asset { name: "console.css", content_type: "text/css; charset=utf-8", text: STYLE },
    Asset {
        name: "console.js",
        content_type: "text/javascript; charset=utf-8",
        text: include_str!("../../assets/console.js"),
    },
    Asset { name: "icon.svg", content_type: "image/svg+xml", text: ICON },
];

/// Pages add this to each asset's address, so browsers can keep one until it changes.
pub(crate) static VERSION: LazyLock<String> =
    LazyLock::new(|| hash_of(&ASSETS.map(|asset| asset.text).concat())[..10].into());
