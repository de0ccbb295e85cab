//! From the rows of a file to the entries that they stand for.

pub(crate) mod columns;
pub(crate) mod copies;
pub(crate) mod dois;
pub(crate) mod entries;
pub(crate) mod folding;
pub(crate) mod kbart;
pub(crate) mod likeness;
pub(crate) mod screening;
pub(crate) mod spelling;
