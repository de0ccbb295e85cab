//! The table `[webhooks]`.

use serde::Deserialize;

/// Where an admin server may post events, and how long it waits.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WebhookSettings {
    /// The ranges of internal addresses that may be sent events.
    pub internal_ranges: Vec<String>,
    /// How long one try may take in all.
    pub timeout_seconds: u64,
}

impl Default for WebhookSettings {
    fn default() -> Self {
        Self { internal_ranges: Vec::new(), timeout_seconds: 15 }
    }
}
