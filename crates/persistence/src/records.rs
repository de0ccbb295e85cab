//! Records of every kind: their tables, their index, their checks and their audit trail.
//!
//! All of it works on [`Values`](sitepass_domain::Values), so it is compiled once. What takes a
//! record's type only converts to and from those.

pub(crate) mod audit;
pub(crate) mod backfill;
mod catalogue;
pub(crate) mod entering;
pub(crate) mod groups;
mod history;
mod integrity;
mod lookup;
pub(crate) mod past;
pub(crate) mod query;
pub(crate) mod reading;
mod removal_indexes;
pub(crate) mod reversal;
pub(crate) mod revisions;
pub(crate) mod schema;
pub(crate) mod stays;
pub(crate) mod table;
pub(crate) mod title_index;
pub(crate) mod trust;
pub(crate) mod writing;
