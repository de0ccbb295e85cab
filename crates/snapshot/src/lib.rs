//! The export format, which the exporter writes and the resolver reads, and the indexes that are built
//! over it on loading.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. The bytes are stable,
//! and so are [`Error`] and [`PublicKey`] as `sitepass-resolver` shows them.

mod compile;
mod content;
mod error;
mod gateway_part;
mod gateway_report;
pub mod index;
mod key;
mod manifest;
mod parts;
mod provider_part;
mod records;
mod rows;
mod site_part;
mod tables;
mod validation;

pub use compile::{CompileError, compile};
pub use content::{
    Asked, Content, Dates, HeldLine, ItemEntry, Items, Limit, Listing, ProductContent, Reach,
    Readable, TitleEntry,
};
pub use error::Error;
pub use gateway_part::GatewayPart;
pub use gateway_report::{FEED_USER_AGENT, GatewayReport};
pub use key::PublicKey;
pub use manifest::{FileEntry, Manifest, SigningKey, VERSION};
pub use parts::Part;
pub use provider_part::ProviderPart;
pub use rows::{
    Address, Holdings, Interval, Match, MethodRow, NONE, OwnerRow, PreferenceRow, ProductRow,
    ProviderRow, RangeRow, Revocation, Span, TermRow, Window,
};
pub use site_part::{SiteEntry, SitePart};
pub use tables::{AddressTables, Tables};

#[cfg(target_endian = "big")]
compile_error!("a snapshot's little-endian rows are used as they are read");
