//! Finance's work.

pub(crate) mod allotment;
pub(crate) mod bundle;
pub mod business;
