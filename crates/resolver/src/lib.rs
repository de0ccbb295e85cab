//! Decides whether a visit comes from a site that has bought a product.
//!
//! Open the folder that `sitepass-exporter export` wrote, describe a [`Visit`], and get a
//! [`Decision`]. Nothing here uses a database, the network or a clock.
//!
//! ```
//! use std::time::{Duration, SystemTime};
//! use sitepass_resolver::{Reason, Snapshot, Visit};
//!
//! # let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export");
//! let snapshot = Snapshot::open(folder)?;
//! let now = SystemTime::UNIX_EPOCH + Duration::from_secs(1_789_484_400); // September 2026
//! let visit = Visit::new("192.0.2.20".parse()?, now);
//!
//! let decision = snapshot.decide("atlas", &visit);
//! assert!(decision.is_allowed());
//! assert_eq!(decision.customer(), Some("high"));
//! assert_eq!(decision.location(), Some("Library"));
//! assert_eq!(decision.agreement(), Some("A-state"));
//! assert_eq!(decision.preference("audio"), Some("off"));
//!
//! let stranger = Visit::new("203.0.113.200".parse()?, now);
//! assert_eq!(snapshot.decide("atlas", &stranger).reason(), Reason::Unidentified);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! - [`Visit::with_title`], [`Visit::with_published`] and [`Visit::with_item`] say what is asked for, on a
//!   platform that sells titles. Without them, whoever holds anything there is let in.
//! - [`Snapshot::entitlements`] lists all that a visitor may use.
//! - [`Snapshot::explain`] shows each identity and term that was weighed.
//! - [`Resolver`] holds the snapshot of a running service, and swaps it while in use.
//! - [`CookieReader`] recognises readers who signed in at the gateway.
//! - [`SnapshotBuilder`] makes a small snapshot for a unit test.
//! - [`RegionFile`] tells where addresses are, for customers who bought for a whole state or country.
//!
//! Only opening a snapshot can fail. A decision cannot: whatever is not granted is denied.
//!
//! What this manual shows keeps working in later releases. Hidden items are for Sitepass's own crates.

mod builder;
mod content;
#[cfg(feature = "cookies")]
#[doc(hidden)]
pub mod cookie;
#[cfg(feature = "cookies")]
mod cookie_reader;
mod decision;
mod embargo;
mod ending;
mod explanation;
#[doc(hidden)]
pub mod format;
mod identity;
#[doc(hidden)]
pub mod pass;
mod preferences;
mod reason;
mod referrers;
#[cfg_attr(not(feature = "regions"), path = "no_region_file.rs")]
mod region_file;
mod regions;
mod resolver;
mod snapshot;
mod url_content;
mod url_rules;
mod visit;

pub use builder::{BuildError, SnapshotBuilder};
#[cfg(feature = "cookies")]
pub use cookie_reader::{CookieError, CookieReader, Cookies};
pub use decision::Decision;
pub use explanation::{Explanation, Finding, Identity, Method, Miss, Term};
pub use preferences::Preferences;
pub use reason::Reason;
#[cfg(not(feature = "regions"))]
#[doc(hidden)]
pub use region_file::RegionFile;
#[cfg(feature = "regions")]
pub use region_file::{RegionFile, RegionFileError};
pub use resolver::{Current, Resolver};
#[doc(inline)]
pub use sitepass_snapshot::{Error, PublicKey};
pub use snapshot::Snapshot;
pub use visit::Visit;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
