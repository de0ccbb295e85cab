//! How long a job waits after it has failed.

use std::time::Duration;

/// A pause that doubles with each failure in a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Backoff {
    /// The pause after the first failure.
    pub first: Duration,
    /// The longest pause.
    pub longest: Duration,
}

impl Backoff {
    /// One that starts at a second, and grows to `longest`.
    pub const fn up_to(longest: Duration) -> Self {
        Self { first: Duration::from_secs(1), longest }
    }

    /// The pause after this many failures in a row.
    pub fn after(self, failures: u32) -> Duration {
        let factor = 2_u32.saturating_pow(failures.saturating_sub(1));
        self.first.saturating_mul(factor).min(self.longest)
    }
}

impl Default for Backoff {
    fn default() -> Self {
        Self::up_to(Duration::from_mins(1))
    }
}
