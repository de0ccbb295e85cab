//! The settings in `sitepass.toml`.

use std::fmt;

use serde::Deserialize;

/// What a new installation's file holds: every setting, commented out.
pub(crate) const TEMPLATE: &str = include_str!("sitepass.toml");

/// All of the settings. A misspelt one is an error, never ignored.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub(crate) database_url: Option<String>,
    /// The `[gateway]` table.
    pub gateway: GatewaySettings,
}

/// The settings of `sitepass-resolver`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GatewaySettings {
    /// The peers whose forwarded address is believed.
    pub trusted_proxies: Vec<String>,
    /// The key that must have signed the snapshot.
    pub public_key: Option<String>,
}

impl Settings {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        // The parser's own message quotes the line, which may hold a database password.
        toml::from_str(text).map_err(|why| {
            let before = why.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            format!("line {}: {}", before.matches('\n').count() + 1, why.message())
        })
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings").field("gateway", &self.gateway).finish_non_exhaustive()
    }
}
