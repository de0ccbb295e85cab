//! The file of what helps readers to find their site. No decision reads it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

/// A file of an export, as JSON. Each list is sorted by id.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SitePart<'a> {
    /// The sites of which there is more to say than the snapshot's own file does.
    #[serde(borrow)]
    pub sites: Vec<SiteEntry<'a>>,
    /// The id and name of each of their parents, but for those that are to stay unlisted.
    pub parents: Vec<(Cow<'a, str>, Cow<'a, str>)>,
    /// The id and public name of each agreement that has one, and methods of its own.
    pub agreements: Vec<(Cow<'a, str>, Cow<'a, str>)>,
}

/// One site.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SiteEntry<'a> {
    /// Its id.
    #[serde(borrow)]
    pub id: Cow<'a, str>,
    /// Its name, if it has no method, and so is not in the snapshot's own file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Cow<'a, str>>,
    /// Whether it is listed, if the gateway's setting is not to decide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_listed: Option<bool>,
    /// Where it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Cow<'a, str>>,
    /// Its parent's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<Cow<'a, str>>,
}

impl<'a> SitePart<'a> {
    /// No bytes if it has nothing.
    pub fn to_bytes(&self) -> Vec<u8> {
        if *self == Self::default() {
            return Vec::new();
        }
        // It has only text and flags.
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, String> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        serde_json::from_slice(bytes).map_err(|why| format!("its file of sites is wrong: {why}"))
    }
}
