//! The tables `[admin]` and `[monitoring]`: where the admin server listens, and how any server is watched.

use std::fmt;

use serde::Deserialize;

/// The settings of `sitepass-admin serve`.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AdminSettings {
    /// The address and port for staff and gateways.
    pub listen: String,
    /// Those for librarians and individuals.
    pub public_listen: Option<String>,
    /// The peers whose forwarded address is believed.
    pub trusted_proxies: Vec<String>,
    /// The header that they write it in.
    pub forwarded_header: Option<String>,
}

impl Default for AdminSettings {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:8080".into(),
            public_listen: None,
            trusted_proxies: Vec::new(),
            forwarded_header: None,
        }
    }
}

/// The settings of logs and metrics.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MonitoringSettings {
    pub(crate) log_format: LogFormat,
    pub(crate) log_level: LogLevel,
    /// What `/metrics` must be asked with. Without one, it answers only on its own machine.
    pub metrics_token: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogFormat {
    #[default]
    Text,
    Json,
}

/// There is none below these, at which libraries would log requests with their secrets.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
}

impl MonitoringSettings {
    pub(crate) fn check(&self) -> Result<(), String> {
        match &self.metrics_token {
            Some(token) if token.len() < 16 => {
                Err("metrics_token must have at least 16 characters".into())
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for MonitoringSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MonitoringSettings").finish_non_exhaustive()
    }
}
