//! Limits on how often something may be tried.

mod sharing;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

pub use sharing::SharedCounts;

/// The most keys that are counted at once. Past it, new ones are refused rather than go uncounted.
const KEY_LIMIT: usize = 200_000;
/// How many successes earn one more failure.
const SUCCESSES_A_FAILURE: u32 = 2;
/// How many times its own limit a key can reach by them.
const GROWTH_LIMIT: u32 = 10;

/// Allows each key so many tries in a period, which starts with its first.
#[derive(Debug)]
pub struct Throttle {
    most: u32,
    period: Duration,
    /// Keys are held as hashes, so that long ones take no more memory.
    hasher: RandomState,
    counts: Arc<Mutex<HashMap<u64, Count>>>,
    /// Where other servers' counts are, and what all of them call this throttle.
    shared: OnceLock<(Arc<SharedCounts>, String)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Count {
    ends: SystemTime,
    tries: u32,
    successes: u32,
}

impl Count {
    /// Both together, until the first of them ends.
    fn plus(self, other: Self) -> Self {
        Self {
            ends: self.ends.min(other.ends),
            tries: self.tries.saturating_add(other.tries),
            successes: self.successes.saturating_add(other.successes),
        }
    }
}

impl Throttle {
    /// Allows `most` tries in each `period`.
    pub fn new(most: u32, period: Duration) -> Self {
        Self {
            most,
            period,
            hasher: RandomState::new(),
            counts: Arc::default(),
            shared: OnceLock::new(),
        }
    }

    /// Also counts the tries at other servers' throttles of this `name`. Call it before any try; later calls do nothing.
    pub fn share(&self, shared: &Arc<SharedCounts>, name: &str) {
        if self.shared.set((shared.clone(), name.into())).is_ok() {
            shared.include(self.counts.clone());
        }
    }

    fn hash(&self, key: impl Hash) -> u64 {
        match self.shared.get() {
            Some((shared, name)) => shared.hash(name, key),
            None => self.hasher.hash_one(key),
        }
    }

    /// Counts a try before it is made, so that tries at one moment cannot slip past together. If
    /// there have been too many, it gives the time to wait.
    pub fn admit(&self, key: impl Hash, now: SystemTime) -> Result<(), Duration> {
        let key = self.hash(key);
        let elsewhere = self.shared.get().and_then(|it| it.0.elsewhere(key, now));
        let mut counts = self.counts();
        if counts.len() >= KEY_LIMIT && !counts.contains_key(&key) {
            counts.retain(|_, count| count.ends > now);
            if counts.len() >= KEY_LIMIT {
                return Err(self.period);
            }
        }
        let fresh = || Count { ends: now + self.period, tries: 0, successes: 0 };
        let count = counts.entry(key).or_insert_with(fresh);
        if count.ends <= now {
            *count = fresh();
        }
        let total = elsewhere.map_or(*count, |other| count.plus(other));
        let allowed = self.most.saturating_add(total.successes / SUCCESSES_A_FAILURE);
        if total.tries >= allowed.min(self.most.saturating_mul(GROWTH_LIMIT)) {
            return Err(total.ends.duration_since(now).unwrap_or_default());
        }
        count.tries += 1;
        Ok(())
    }

    /// Takes back one try.
    pub fn forgive(&self, key: impl Hash) {
        if let Entry::Occupied(mut entry) = self.counts().entry(self.hash(key)) {
            match entry.get_mut() {
                Count { tries: 0 | 1, successes: 0, .. } => drop(entry.remove()),
                count => count.tries = count.tries.saturating_sub(1),
            }
        }
    }

    /// Takes back a try that succeeded, and lets it raise the limit. This is for a key that a crowd
    /// shares: a crowd's mistakes grow with its successes, and a guesser has none.
    pub fn credit(&self, key: impl Hash) {
        if let Some(count) = self.counts().get_mut(&self.hash(key)) {
            count.tries = count.tries.saturating_sub(1);
            count.successes = count.successes.saturating_add(1);
        }
    }

    fn counts(&self) -> MutexGuard<'_, HashMap<u64, Count>> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn successes_raise_a_limit_so_far_and_for_one_period() {
        let (period, start) = (Duration::from_mins(5), SystemTime::UNIX_EPOCH);
        for (successes, failures) in [(0, 10), (1, 10), (40, 30), (5_000, 100)] {
            let throttle = Throttle::new(10, period);
            for _ in 0..successes {
                assert_eq!(throttle.admit("school", start), Ok(()));
                throttle.credit("school");
            }
            let allowed =
                |at| (0..999).take_while(|_| throttle.admit("school", at).is_ok()).count();
            assert_eq!([allowed(start), allowed(start + period)], [failures, 10]);
        }
    }
}
