//! What other operations look up too: records by name, their history, and what sites receive.

pub mod changes;
pub mod coverage;
pub mod history;
pub mod holdings;
pub mod revisions;
pub mod search;
