//! Reads tables as people save them, and writes tables that spreadsheets leave alone.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod cells;
mod continuation;
mod decoding;
mod delimited;
mod formula;
mod grid;
mod header;
mod number_format;
mod ods;
mod sheet;
mod swallowed;
mod tabbed;
mod totals;
mod workbook;
mod writing;

pub use formula::Damage;
pub use grid::Row;
pub use number_format::Shown;
pub use sheet::{Layout, Sheet, read_file};
pub use writing::{Cell, Format, Writer};
