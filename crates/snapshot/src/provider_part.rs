//! The file of the providers that the snapshot's own table cannot hold whole.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sitepass_domain::{Kind, Values};

/// For each kind of record, the fields of each. A record takes the place of any with its key in the
/// snapshot, which has only what every reader since 0.1.0 understands.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct ProviderPart(BTreeMap<String, Vec<BTreeMap<String, String>>>);

impl ProviderPart {
    /// Adds a record with these names and values.
    pub fn add<'a>(&mut self, kind: Kind, fields: impl Iterator<Item = (&'a str, &'a str)>) {
        let fields = fields.map(|(name, text)| (name.into(), text.into()));
        self.0.entry(kind.to_string()).or_default().push(fields.collect());
    }

    /// As JSON; with no records, no bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        if self.0.is_empty() { Vec::new() } else { serde_json::json!(self).to_string().into() }
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, String> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        serde_json::from_slice(bytes)
            .map_err(|why| format!("its file of providers is wrong: {why}"))
    }

    /// Its records of one kind.
    pub fn records(&self, kind: Kind) -> impl Iterator<Item = Values> {
        self.0.get(kind.as_str()).into_iter().flatten().map(move |fields| {
            Values::of_known_fields(kind, fields.iter().map(|(name, text)| (&**name, &**text)))
        })
    }
}
