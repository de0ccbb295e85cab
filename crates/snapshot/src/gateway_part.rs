//! What gateways need to know of products, and one of 0.1.0 could not read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sitepass_domain::DownloadLimit;

/// A file of an export, as JSON. Each map is by product code.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GatewayPart {
    /// All the URL rules of each product that has one with a date, in place of those in the snapshot's file.
    pub url_rules: BTreeMap<String, String>,
    /// The limits on downloading.
    pub download_limits: BTreeMap<String, DownloadLimit>,
}

impl GatewayPart {
    /// No bytes if it has nothing.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        if *self == Self::default() {
            return Vec::new();
        }
        // It has only text and numbers.
        serde_json::to_vec(self).unwrap_or_default()
    }
}
