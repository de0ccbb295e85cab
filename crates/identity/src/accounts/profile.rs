//! What a reader can let follow them round a sign-on network.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What a reader has said of themselves, besides their name and e-mail address.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Profile {
    /// Each value, by its field's name.
    pub fields: BTreeMap<String, String>,
    /// The names of those that third parties may count.
    pub counted: Vec<String>,
    /// It rises with each change that the hub must learn of.
    pub(crate) version: i64,
    /// The last that the hub has.
    pub(crate) published: i64,
}

impl Profile {
    /// Whether the hub has yet to learn of a change.
    pub fn is_unpublished(&self) -> bool {
        self.published < self.version
    }

    /// Versions follow the clock, so that they still rise after a restore from a backup.
    pub(super) fn raise_version(&mut self, now: i64) {
        self.version = (self.version + 1).max(now * 1_000);
    }

    /// All that is left after erasure: the duty to tell the hub.
    pub(super) fn erased(&self) -> Self {
        Self { version: self.version, published: self.published, ..Self::default() }
    }
}
