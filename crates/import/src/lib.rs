//! Reads users' files into the registry, and writes the registry back out as the same files.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod bundles;
mod dump;
mod duplicates;
mod ending;
mod file;
mod loading;
mod passwords;
mod plan;
mod rejects;
mod report;
mod rows;
mod source;
mod titles;

pub use dump::dump;
pub use loading::{Import, Options, import};
pub use plan::mapping::Mapping;
pub use plan::whole_list::owners_of;
pub use report::{Counts, Error, Problem, Progress, Report, Step};
pub use sitepass_sheets::Format;
pub use source::{Outline, Source, sources_in};
pub use titles::{TitleChange, TitleFate};
