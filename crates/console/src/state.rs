//! What a console holds in memory between requests.

pub(crate) mod conflicts;
pub(crate) mod metrics;
pub(crate) mod publishing;
pub(crate) mod uploads;
