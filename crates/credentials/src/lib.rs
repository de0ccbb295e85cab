//! A server's own keys and secrets, and the clients with which it asks other servers. It serves no
//! requests, so that code with no web server can use it.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod address_rule;
mod agent;
mod cipher;
mod guarded_agent;
mod lti_client;
mod oidc_client;
mod party;
mod secrets;

pub use address_rule::AddressRule;
pub use agent::{agent, agent_config};
pub use cipher::{decrypt, encrypt};
pub use guarded_agent::{guarded_agent, problem_of};
pub use lti_client::LtiClient;
pub use oidc_client::{OidcClient, Published};
pub use party::Party;
pub use secrets::{derive, hash_of, new_secret};
