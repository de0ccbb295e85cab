//! What is said of a file: its columns, its conventions and which of its rows count.

pub(crate) mod conventions;
pub(crate) mod mapping;
pub(crate) mod names;
pub(crate) mod selection;
pub(crate) mod whole_list;
