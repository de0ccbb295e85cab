//! What the pages share: their frame, their forms, and the course of a query or a change.
//!
//! A page that belongs to one subject stands with that subject's routes.

pub(crate) mod change;
pub(crate) mod field;
pub(crate) mod form;
pub(crate) mod frame;
mod navigation;
mod opened;
pub(crate) mod pager;
pub(crate) mod problem;
pub(crate) mod query;

pub(crate) use opened::OPENED_FIELD;
