//! The staff console and its API.
//!
//! Each endpoint names one operation, who may call it and what it takes. Its page or
//! form, its JSON and its entry in the OpenAPI description all follow from that.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its API is.

mod api;
mod auth;
mod call;
mod console;
mod display;
mod endpoint;
mod form_data;
mod pages;
mod problem;
mod routes;
mod server;
mod spec;
mod state;
#[cfg(test)]
mod template_tests;

pub use auth::accounts;
pub use auth::caller::Access;
pub use auth::provider::StaffProvider;
pub use console::{Console, Setup};
pub use server::RouteSummary;
pub use state::publishing::OwnPublishing;
