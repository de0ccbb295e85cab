//! Finance's work.

pub(crate) mod allotment;
pub mod business;
