//! Checks JSON Web Tokens. It stands apart from `sitepass-federation`, so that those who embed
//! `sitepass-membership` get no XML.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod error;
mod key_set;
pub mod membership;
mod token;

pub use error::{Error, Mismatch};
pub use key_set::KeySet;
pub use token::{Addressed, ClaimSet, claimed_issuer, kind_of, unchecked_claims};

/// How many seconds another's clock may be out by.
pub const SKEW: i64 = 180;
