//! The client with which Sitepass asks other servers.

use std::time::Duration;

use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig};

/// The longest that a server may send or take nothing, however long the whole request may be.
const SILENCE_LIMIT: Duration = Duration::from_secs(30);

/// One that trusts the system's certificate authorities, follows no redirect, takes any status as it
/// comes, and gives a request `timeout` in all.
pub fn agent(timeout: Duration) -> Agent {
    let config = Agent::config_builder()
        .tls_config(TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).build())
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_connect(Some(SILENCE_LIMIT))
        .timeout_per_read(Some(SILENCE_LIMIT))
        .timeout_per_write(Some(SILENCE_LIMIT))
        .timeout_global(Some(timeout));
    config.build().new_agent()
}
