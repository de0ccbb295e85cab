//! The values that records of every subject hold.

pub(crate) mod calendar;
pub(crate) mod choice;
pub(crate) mod days;
pub(crate) mod host;
pub(crate) mod money;
pub(crate) mod month;
pub(crate) mod percent;
pub(crate) mod text;
pub(crate) mod words;
