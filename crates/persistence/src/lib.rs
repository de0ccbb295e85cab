//! The registry: Sitepass's business data, in SQLite or PostgreSQL. All of its SQL is here.
//!
//! [`Registry::read`] sees one consistent state. [`Registry::write`] is the only way to change
//! records: one transaction, checked against the rest of the registry, with an audit entry for each
//! record changed.
//!
//! The gateway's own [`runtime`] store is here too.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod any_query;
mod connection;
mod database;
mod error;
mod exports;
mod idempotency;
pub mod individuals;
pub mod jobs;
mod migration;
pub mod network;
pub mod outbox;
mod pauses;
pub mod peers;
mod portal;
mod postgres;
pub mod publishing;
mod records;
mod registry;
pub mod runtime;
mod sales;
mod schema;
mod sqlite;
mod staff;
mod statement;
mod timeout;
pub mod usage;
pub mod webhooks;

pub use database::Database;
pub use error::Error;
pub use exports::Export;
pub use idempotency::FirstAnswer;
pub use migration::Schema;
pub use pauses::StoredPause;
pub use portal::PortalCredential;
pub use records::audit::{AuditEntry, AuditFilter, AuditPlace};
pub use records::entering::{Drafts, Entering};
pub use records::groups::Roster;
pub use records::past::{EarlierSecret, PastChange};
pub use records::query::{Listing, Query, Tense};
pub use records::reading::Reading;
pub use records::reversal::{Hindrance, Reversal};
pub use records::revisions::{Author, Revision, Tally};
pub use records::stays::TIME_ZONE_NOTE;
pub use records::table::Stored;
pub use records::title_index::{ItemCount, ItemCounts, TitleName};
pub use records::trust::FederationCheck;
pub use records::writing::{Edit, Outcome, Writing};
pub use registry::Registry;
pub use sitepass_domain::Refusal;
pub use staff::Credential;
