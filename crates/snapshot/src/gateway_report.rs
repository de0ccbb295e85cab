//! What a gateway tells the admin server of the export that it uses.

use serde::{Deserialize, Serialize};

/// The `User-Agent` with which exports are fetched. A gateway of 0.1.0, which sends no reports, has another.
pub const FEED_USER_AGENT: &str = concat!("sitepass/", env!("CARGO_PKG_VERSION"));

/// It is posted as JSON, beside the exports that the gateway fetches.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct GatewayReport {
    /// The gateway's host and port.
    pub name: String,
    /// The export's revision.
    pub revision: u64,
    /// The key that signed it.
    pub public_key: String,
    /// Its [place](crate::Manifest::place), if it came from the admin server that is told.
    #[serde(default)]
    pub rank: Option<[u64; 2]>,
}

impl GatewayReport {
    /// The last segment of the path that it is posted to.
    pub const NAME: &str = "gateway";
    /// The most bytes in one.
    pub const SIZE_LIMIT: usize = 1_024;
}
