//! Times and spans in whole seconds, as cookies and the runtime store keep them.

use std::time::SystemTime;

use chrono::{DateTime, NaiveDate, Utc};

pub(crate) const MINUTE: i64 = 60;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;

/// The seconds from the Unix epoch to `at`.
pub(crate) fn seconds(at: SystemTime) -> i64 {
    DateTime::<Utc>::from(at).timestamp()
}

/// The time that is `second` after the Unix epoch.
pub(crate) fn utc(second: i64) -> DateTime<Utc> {
    DateTime::from_timestamp(second, 0).unwrap_or_default()
}

/// The day that `second` falls on in UTC, as a gateway does not know its readers' time zones.
pub(crate) fn day_of(second: i64) -> NaiveDate {
    utc(second).date_naive()
}
