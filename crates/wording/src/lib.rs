//! The words that Sitepass says to readers: ours in Fluent files, and an operator's laid over them.
//!
//! A [`Catalog`] is our words in one language. A [`Wording`] adds the operator's TOML file. Code
//! names a message by a [`Key`], and a template by `words.KEY`; [`audit`] checks both.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. The keys are.

mod audit;
mod catalog;
mod key;
mod overrides;
mod wording;

pub use audit::{Audit, audit};
pub use catalog::{Catalog, CatalogError};
pub use key::{Key, Titled};
pub use overrides::OperatorFile;
pub use wording::Wording;
