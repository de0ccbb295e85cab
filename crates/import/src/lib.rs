//! Reads users' files into the registry, and writes the registry back out as the same files.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod columns;
mod copies;
mod documents;
mod dump;
mod duplicates;
mod entries;
mod file;
mod folding;
mod likeness;
mod loading;
mod mapping;
mod names;
mod passwords;
mod rejects;
mod report;
mod screening;
mod selection;
mod source;
mod spelling;

pub use documents::{SamlDocuments, usable_metadata};
pub use dump::dump;
pub use loading::{Import, Options, import};
pub use mapping::Mapping;
pub use report::{Counts, Error, Problem, Progress, Report, Step};
pub use sitepass_sheets::Format;
pub use source::{Outline, Source, sources_in};
