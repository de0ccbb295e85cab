//! The table `[network]`: the parts that an installation plays in a sign-on network.

use serde::Deserialize;

/// The settings of a hub, a home site and a remote site.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NetworkSettings {
    /// Whether the admin server is a hub.
    pub is_hub: bool,
    /// The fewest readers that a hub gives a count of.
    pub smallest_count: u16,
    /// For a home, its hub's issuer.
    pub hub_url: String,
    /// Its number there.
    pub member: String,
    /// Its own gateway, which knows its sites' visitors.
    pub gateway_url: String,
    /// How long a remote site's gateway remembers a sign-in.
    pub sign_in_hours: u16,
    /// The profile fields that it asks a new reader for.
    pub ask_for: Vec<String>,
    /// Whether it tries the network without a page, before it asks a newcomer to sign in.
    pub try_silently: bool,
}

impl Default for NetworkSettings {
    fn default() -> Self {
        Self {
            is_hub: false,
            smallest_count: 20,
            hub_url: String::new(),
            member: String::new(),
            gateway_url: String::new(),
            sign_in_hours: 8,
            ask_for: Vec::new(),
            try_silently: false,
        }
    }
}
