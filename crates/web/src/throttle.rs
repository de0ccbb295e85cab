//! Limits on how often something may be tried.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

/// The most keys that are counted at once. Past it, new ones are refused rather than go uncounted.
const KEY_LIMIT: usize = 200_000;

/// Allows each key so many tries in a period, which starts with its first.
#[derive(Debug)]
pub struct Throttle {
    most: u32,
    period: Duration,
    /// Keys are held as hashes, so that long ones take no more memory.
    hasher: RandomState,
    counts: Mutex<HashMap<u64, (SystemTime, u32)>>,
}

impl Throttle {
    /// Allows `most` tries in each `period`.
    pub fn new(most: u32, period: Duration) -> Self {
        Self { most, period, hasher: RandomState::new(), counts: Mutex::default() }
    }

    /// Counts a try before it is made, so that tries at one moment cannot slip past together. If
    /// there have been too many, it gives the time to wait.
    pub fn admit(&self, key: impl Hash, now: SystemTime) -> Result<(), Duration> {
        let key = self.hasher.hash_one(key);
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        if counts.len() >= KEY_LIMIT && !counts.contains_key(&key) {
            counts.retain(|_, (end, _)| *end > now);
            if counts.len() >= KEY_LIMIT {
                return Err(self.period);
            }
        }
        let (end, count) = counts.entry(key).or_insert((now, 0));
        if *end <= now {
            (*end, *count) = (now + self.period, 0);
        }
        if *count == self.most {
            return Err(end.duration_since(now).unwrap_or_default());
        }
        *count += 1;
        Ok(())
    }

    /// Takes back one try, because it succeeded.
    pub fn forgive(&self, key: impl Hash) {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Entry::Occupied(mut entry) = counts.entry(self.hasher.hash_one(key)) {
            match entry.get_mut() {
                (_, 0 | 1) => drop(entry.remove()),
                (_, count) => *count -= 1,
            }
        }
    }
}
