//! What the admin server does beside its pages: it publishes exports, feeds gateways, counts usage and
//! refreshes metadata and the list of robots. [`Server`] puts those together with the console and the portal.
//!
//! The commands of `sitepass-admin` do the same work once, so what they need is here too.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod author;
mod feed;
mod fetch;
pub mod import_report;
mod leases;
pub mod metadata;
mod peers;
mod planned;
mod publishing;
mod regions;
pub mod reports;
pub mod robots;
mod server;
pub mod usage;
mod webhooks;

pub use author::{author, now, server_author};
pub use fetch::{FetchError, fetch};
pub use publishing::EXPORT_FOLDER;
pub use server::{Server, ServerError};
