//! What Sitepass's web servers share.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod body;
mod chart;
mod client;
mod client_address;
mod cross_site;
mod download;
mod form;
mod incoming;
mod metrics;
mod repeats;
mod reply;
mod routes;
mod secrets;
mod server;
mod slow_body;
mod templates;
mod throttle;
mod waiting;
mod words;

pub use body::read_body;
pub use chart::Chart;
pub use client::Client;
pub use client_address::{ForwardedHeader, Proxies, TrustedProxy, network_of};
pub use cross_site::{CrossSite, TOKEN_FIELD};
pub use download::Download;
pub use form::{Form, FormError, query_string};
pub use handlebars::RenderError;
pub use incoming::{Incoming, cookie_in};
pub use metrics::{METRICS_REFUSAL, may_read_metrics};
pub use repeats::{AnswerStore, Claim, PAGE_FIELD, Repeatable, RequestKind, Turn};
pub use reply::Reply;
pub use routes::{Route, Routed, Routes, Unrouted};
pub use secrets::{Guesses, has_token};
pub use server::{Listener, serve, serve_on};
pub use sitepass_credentials::{
    OidcClient, Party, Published, agent, decrypt, derive, encrypt, hash_of, new_secret,
};
pub use templates::{Page, TemplateError, Templates, View};
pub use throttle::{SharedCounts, Throttle};
pub use waiting::wait_on;
pub use words::{capitalised, date, grouped, sentence};

/// The style sheet of the console and the portal.
pub const STYLE: &str = include_str!("../assets/pages.css");
/// Their icon.
pub const ICON: &str = include_str!("../assets/icon.svg");
/// The script that lets a visitor see what they type in a password's field.
pub const PASSWORD_SCRIPT: &str = include_str!("../assets/passwords.js");
/// The script that lets a visitor go back to a page that answered a form.
pub const HISTORY_SCRIPT: &str = include_str!("../assets/history.js");
