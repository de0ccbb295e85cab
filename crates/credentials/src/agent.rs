//! The client with which Sitepass asks other servers.

use std::time::Duration;

use ureq::Agent;
use ureq::config::ConfigBuilder;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::typestate::AgentScope;

/// The longest that a server may send or take nothing, however long the whole request may be.
const SILENCE_LIMIT: Duration = Duration::from_secs(30);

/// One that trusts the system's certificate authorities, follows no redirect, takes any status as it
/// comes, and gives a request `timeout` in all.
pub fn agent(timeout: Duration) -> Agent {
    agent_config(timeout).build().new_agent()
}

/// The configuration of such an [`agent`], for a caller who adds to it.
pub fn agent_config(timeout: Duration) -> ConfigBuilder<AgentScope> {
    Agent::config_builder()
        .tls_config(TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).build())
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_connect(Some(SILENCE_LIMIT))
        .timeout_per_read(Some(SILENCE_LIMIT))
        .timeout_per_write(Some(SILENCE_LIMIT))
        .timeout_global(Some(timeout))
}
