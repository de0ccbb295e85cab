//! When an account with a verified address has gone unused for too long.

use chrono::Months;
use sitepass_installation::LicenceSettings;

use super::history::Standing;
use super::individual::Individual;
use crate::time::{DAY, instant};

/// It holds whether or not the licence is offered just now, so that no address stays verified for ever.
#[derive(Debug)]
pub(super) struct IdleRule {
    before_reminder: Months,
    /// The seconds from sending a reminder to the lapse.
    pub(super) time_to_answer: i64,
}

impl IdleRule {
    pub(super) fn new(settings: &LicenceSettings) -> Self {
        Self {
            before_reminder: Months::new(settings.idle_months.into()),
            time_to_answer: i64::from(settings.reminder_days) * DAY,
        }
    }

    /// When `person` is next due a reminder or a lapse.
    pub(super) fn due_at(&self, person: &Individual, now: i64) -> Option<i64> {
        let standing = person.standing(now);
        let idle = instant(person.used_at).checked_add_months(self.before_reminder);
        let again = person.unsent_reminder.as_ref().map(|it| it.expires_at);
        let reminder = again.or(idle.map(|it| it.timestamp()));
        standing.lapses_at.or(reminder.filter(|_| can_lapse(standing)))
    }
}

pub(super) fn can_lapse(standing: Standing) -> bool {
    standing.is_verified && !standing.is_blocked
}
