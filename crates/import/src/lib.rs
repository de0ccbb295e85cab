//! Reads users' files into the registry, and writes the registry back out as the same files.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod columns;
mod dump;
mod folding;
mod formula;
mod loading;
mod report;
mod sheet;
mod source;

pub use columns::Mapping;
pub use dump::dump;
pub use loading::{Options, import};
pub use report::{Counts, Error, Problem, Report};
pub use source::{Source, sources_in};
