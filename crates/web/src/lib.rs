//! What Sitepass's web servers share.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod body;
mod chart;
mod client_address;
mod exchange;
mod metrics;
mod secrets;
mod server;
mod slow_body;
mod throttle;
mod words;

pub use body::read_body;
pub use chart::{CHART_TEMPLATES, Chart};
pub use client_address::{ForwardedHeader, Proxies, TrustedProxy, network_of};
pub use exchange::{Incoming, Reply};
pub use metrics::{METRICS_REFUSAL, may_read_metrics};
pub use secrets::{Guesses, has_token};
pub use server::serve;
pub use sitepass_credentials::{OidcClient, Party, Published, agent, derive, hash_of, new_secret};
pub use sitepass_wording::Wording;
pub use throttle::Throttle;
pub use words::{capitalised, date, grouped, sentence};

/// The style sheet of the console and the portal.
pub const STYLE: &str = include_str!("../assets/pages.css");
/// Their icon.
pub const ICON: &str = include_str!("../assets/icon.svg");
