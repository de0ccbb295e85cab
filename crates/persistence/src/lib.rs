//! The registry: Sitepass's business data, in SQLite or PostgreSQL. All of its SQL is here.
//!
//! [`Registry::read`] sees one consistent state. [`Registry::write`] is the only way to change
//! records: one transaction, checked against the rest of the registry, with an audit entry for each
//! record changed.
//!
//! The gateway's own [`runtime`] store is here too.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod audit;
mod connection;
mod database;
mod error;
mod exports;
mod federations;
pub mod individuals;
mod integrity;
pub mod jobs;
mod lookup;
mod migration;
pub mod network;
pub mod outbox;
mod portal;
mod postgres;
mod query;
mod reading;
mod registry;
pub mod runtime;
mod sales;
mod schema;
mod staff;
mod statement;
mod table;
pub mod usage;
mod writing;

pub use audit::{AuditEntry, AuditFilter, Author, Revision};
pub use database::Database;
pub use error::Error;
pub use exports::Export;
pub use federations::FederationCheck;
pub use integrity::Refusal;
pub use migration::Schema;
pub use portal::PortalCredential;
pub use query::Query;
pub use reading::Reading;
pub use registry::Registry;
pub use staff::Credential;
pub use table::Stored;
pub use writing::{Edit, Outcome, Writing};
