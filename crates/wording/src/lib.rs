//! The words that Sitepass says to readers: ours in Fluent files, and an operator's laid over them.
//!
//! A [`Catalog`] is our words in all of our [`LANGUAGES`]. [`Languages`] adds the operator's TOML files, and
//! chooses a [`Wording`] for each reader. Code names a message by a [`Key`], and a template by `words.KEY`;
//! [`audit`] checks both.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. The keys are.

mod audit;
mod catalog;
mod error;
mod formats;
mod jargon;
mod key;
mod languages;
mod messages;
mod overrides;
mod switch;
mod tag;
mod translations;
mod wording;

pub use audit::{Audit, audit};
pub use catalog::{Catalog, Gap};
pub use error::CatalogError;
pub use jargon::jargon;
pub use key::{Key, Titled};
pub use languages::Languages;
pub use overrides::OperatorFile;
pub use switch::{LANGUAGE_COOKIE, LANGUAGE_COOKIE_DAYS, SwitchLink, page_under};
pub use translations::{LANGUAGES, Translations};
pub use wording::Wording;
