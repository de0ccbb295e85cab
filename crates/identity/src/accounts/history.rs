//! What has happened to an account. It alone decides who has the entitlement, now and on any past
//! day, and it holds nothing personal, so it outlives erasure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One thing that happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    /// The account was made.
    Registered,
    /// The terms of use were accepted.
    Applied,
    /// A mobile number gave access.
    Temporary {
        /// The second at which that ends.
        until: i64,
    },
    /// A letter's code was entered.
    Verified,
    /// A reminder was sent.
    Reminded {
        /// The second at which the application lapses without an answer.
        until: i64,
    },
    /// The reminder was answered, or the account was used.
    Kept,
    /// It was not.
    Lapsed,
    /// The individual gave the licence up.
    Withdrawn,
    /// Staff blocked the account.
    Blocked,
    /// They lifted that.
    Unblocked,
    /// The individual erased it.
    Erased,
}

/// Each event with its second, in order.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct History(pub Vec<(i64, Event)>);

/// How an account stands at one time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Standing {
    /// Whether it has been made, and not erased.
    pub exists: bool,
    /// Whether the terms are accepted.
    pub has_applied: bool,
    /// Whether its address is verified.
    pub is_verified: bool,
    /// When its temporary access ends, while that runs.
    pub temporary_until: Option<i64>,
    /// Whether it has ever had that.
    pub had_temporary: bool,
    /// When it lapses, while a reminder waits for an answer.
    pub lapses_at: Option<i64>,
    /// Whether it is blocked.
    pub is_blocked: bool,
}

impl Standing {
    /// Whether it has the entitlement.
    pub fn is_entitled(self) -> bool {
        self.exists
            && self.has_applied
            && !self.is_blocked
            && (self.is_verified || self.temporary_until.is_some())
    }

    fn after(self, event: Event) -> Self {
        match event {
            Event::Registered => Self { exists: true, ..self },
            Event::Applied => Self { has_applied: true, ..self },
            Event::Temporary { until } => {
                Self { temporary_until: Some(until), had_temporary: true, ..self }
            }
            Event::Verified => Self { is_verified: true, temporary_until: None, ..self },
            Event::Reminded { until } => Self { lapses_at: Some(until), ..self },
            Event::Kept => Self { lapses_at: None, ..self },
            Event::Lapsed | Event::Withdrawn => Self {
                has_applied: false,
                is_verified: false,
                temporary_until: None,
                lapses_at: None,
                ..self
            },
            Event::Blocked | Event::Unblocked => {
                Self { is_blocked: event == Event::Blocked, ..self }
            }
            Event::Erased => Self::default(),
        }
    }
}

impl History {
    /// How it stands at the second `now`, after every event, even one from a clock that is ahead.
    pub(crate) fn standing(&self, now: i64) -> Standing {
        let standing = self.0.iter().fold(Standing::default(), |standing, it| standing.after(it.1));
        Standing {
            temporary_until: standing.temporary_until.filter(|&until| now < until),
            ..standing
        }
    }

    /// Whether its last application ended by lapsing, and not by being withdrawn.
    pub fn has_lapsed(&self) -> bool {
        let last_end = self.0.iter().rfind(|it| matches!(it.1, Event::Lapsed | Event::Withdrawn));
        last_end.is_some_and(|it| it.1 == Event::Lapsed)
    }

    /// It as it was at the second `then`.
    pub(crate) fn until(&self, then: i64) -> Self {
        Self(self.0.iter().copied().filter(|it| it.0 <= then).collect())
    }

    /// Adds a lapse that is due by `now`, so that none waits for a timed job. Tells whether one was.
    pub(crate) fn catch_up(&mut self, now: i64) -> bool {
        let due = self.standing(now).lapses_at.filter(|&at| at <= now);
        self.0.extend(due.map(|at| (at, Event::Lapsed)));
        due.is_some()
    }
}
