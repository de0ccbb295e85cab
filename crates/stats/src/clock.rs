//! The platform's clock, by which every day and hour is counted.

use chrono::{DateTime, NaiveTime, Utc};
use serde::{Deserialize, Serialize};
use sitepass_domain::{Day, Month, TimeZone};
use sitepass_persistence::Reading;

use crate::Error;

pub(crate) const ZONE_NOTE: &str = sitepass_persistence::TIME_ZONE_NOTE;

/// The time zone that the stored usage is counted in, if there is any usage.
pub fn time_zone(reading: &mut Reading<'_>) -> Result<Option<TimeZone>, Error> {
    let name = reading.usage_notes(&[ZONE_NOTE])?.remove(ZONE_NOTE);
    name.map(|name| name.parse().map_err(|_| Error::Damaged(ZONE_NOTE.into()))).transpose()
}

/// An hour on the platform's clock, counted from 1970.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Hour(pub i32);

impl Hour {
    /// The hour in which the second `at` lies.
    pub fn at(at: i64, zone: TimeZone) -> Self {
        let clock = DateTime::from_timestamp(at, 0)
            .map_or(at, |at| zone.clock_at(at).and_utc().timestamp());
        Self(clock.div_euclid(3_600).clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    /// The first hour of `day`.
    pub fn starting(day: Day) -> Self {
        Self::at(day.date().and_time(NaiveTime::MIN).and_utc().timestamp(), TimeZone::default())
    }

    /// Its day, counted from 1970.
    pub fn day(self) -> i32 {
        self.0.div_euclid(24)
    }

    /// The first hour of its month.
    pub(crate) fn start_of_month(self) -> Self {
        Self::starting(self.month().first_day())
    }

    /// Its date.
    pub(crate) fn date(self) -> Day {
        let start = DateTime::<Utc>::from_timestamp(i64::from(self.0) * 3_600, 0);
        TimeZone::default().day_at(start.unwrap_or_default())
    }

    /// Its month.
    pub fn month(self) -> Month {
        self.date().month()
    }
}
