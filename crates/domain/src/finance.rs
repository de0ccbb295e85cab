//! Bundles, revenue, commissions and closed months.

pub(crate) mod bundle;
pub(crate) mod closed_line;
pub(crate) mod closing;
pub(crate) mod commission;
pub(crate) mod commission_entry;
pub(crate) mod deferral;
