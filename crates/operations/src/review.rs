//! What needs a look: a denial, a conflict, or the work of the day.

pub mod conflict;
pub(crate) mod ending;
pub mod explain;
pub mod overview;
