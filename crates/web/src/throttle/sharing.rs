//! Counts that several servers keep together.
//!
//! A try is decided from memory, and a job exchanges what has changed. So guessing cannot load the database,
//! and while that is down each server goes on with its own counts and the last that it heard.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use sitepass_credentials::derive;

use super::Count;

/// The most counts that are sent at once, the highest first.
const BATCH: usize = 500;

type Counts = HashMap<u64, Count>;
/// A count as it is stored: its key, its tries, its successes, and the second at which it ends.
type Row = (i64, i64, i64, i64);

/// A server's shared throttles, and what it has heard from the others.
pub struct SharedCounts {
    /// All the servers have it, so that their hashes agree and tell the database nothing.
    secret: Mutex<[u8; 32]>,
    own: Mutex<Vec<Arc<Mutex<Counts>>>>,
    sent: Mutex<Counts>,
    others: Mutex<Counts>,
}

/// All that a key gives a hasher, in hexadecimal.
#[derive(Default)]
struct Spelling(String);

impl Hasher for Spelling {
    fn write(&mut self, bytes: &[u8]) {
        for byte in bytes {
            let _ = write!(self.0, "{byte:02x}");
        }
    }

    fn finish(&self) -> u64 {
        self.0.len() as u64
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn row_of(&(key, count): &(u64, Count)) -> Row {
    let ends = count.ends.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
    (key.cast_signed(), count.tries.into(), count.successes.into(), ends.cast_signed())
}

fn count_of((key, tries, successes, ends): Row) -> Option<(u64, Count)> {
    let ends = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(ends.try_into().ok()?))?;
    let count =
        Count { ends, tries: tries.try_into().ok()?, successes: successes.try_into().ok()? };
    Some((key.cast_unsigned(), count))
}

impl SharedCounts {
    /// For a server that shares `secret` with the others.
    pub fn new(secret: [u8; 32]) -> Arc<Self> {
        Arc::new(Self {
            secret: Mutex::new(secret),
            own: Mutex::default(),
            sent: Mutex::default(),
            others: Mutex::default(),
        })
    }

    /// Takes the `secret` that the others have after a change of keys. If it is new, all counts start again.
    pub fn set_secret(&self, secret: [u8; 32]) {
        *lock(&self.secret) = secret;
    }

    pub(super) fn include(&self, counts: Arc<Mutex<Counts>>) {
        lock(&self.own).push(counts);
    }

    pub(super) fn hash(&self, throttle: &str, key: impl Hash) -> u64 {
        let mut spelling = Spelling::default();
        (throttle, key).hash(&mut spelling);
        let secret = *lock(&self.secret);
        let hash = derive(&secret, "guess counts", &spelling.0);
        u64::from_be_bytes(hash.first_chunk().copied().unwrap_or_default())
    }

    pub(super) fn elsewhere(&self, key: u64, now: SystemTime) -> Option<Count> {
        lock(&self.others).get(&key).copied().filter(|count| count.ends > now)
    }

    /// Gives `store` the counts that have changed here, and takes from it all those of other servers. If it
    /// gives `None` it has stored nothing, and gets them again next time.
    pub fn exchange<E>(
        &self,
        now: SystemTime,
        store: impl FnOnce(&[Row]) -> Result<Option<Vec<Row>>, E>,
    ) -> Result<(), E> {
        let mut sent = lock(&self.sent);
        sent.retain(|_, count| count.ends > now);
        let mut own = Counts::new();
        for counts in lock(&self.own).iter() {
            let is_live =
                |count: &Count| count.ends > now && (count.tries > 0 || count.successes > 0);
            own.extend(
                lock(counts).iter().filter(|it| is_live(it.1)).map(|(key, count)| (*key, *count)),
            );
        }
        // What was sent and has since been forgiven is sent again as nothing.
        for (key, count) in sent.iter() {
            own.entry(*key).or_insert(Count { tries: 0, successes: 0, ..*count });
        }
        let mut changed =
            Vec::from_iter(own.into_iter().filter(|(key, count)| sent.get(key) != Some(count)));
        changed.sort_unstable_by_key(|it| Reverse(it.1.tries));
        changed.truncate(BATCH);
        let Some(heard) = store(&Vec::from_iter(changed.iter().map(row_of)))? else {
            return Ok(());
        };
        sent.extend(changed);
        let mut others = Counts::new();
        for (key, count) in heard.into_iter().filter_map(count_of) {
            others.entry(key).and_modify(|sum| *sum = sum.plus(count)).or_insert(count);
        }
        *lock(&self.others) = others;
        Ok(())
    }
}

impl fmt::Debug for SharedCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedCounts").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Throttle;

    #[test]
    fn two_servers_keep_one_limit_and_outlast_their_database() {
        let (period, now) = (Duration::from_mins(5), SystemTime::UNIX_EPOCH);
        let [(east, east_counts), (west, west_counts)] = [(); 2].map(|()| {
            let (throttle, counts) = (Throttle::new(5, period), SharedCounts::new([7; 32]));
            throttle.share(&counts, "names");
            (throttle, counts)
        });
        let carry = || {
            let deliver = |rows: &[Row]| {
                west_counts
                    .exchange(now, |_| Ok::<_, ()>(Some(rows.to_vec())))
                    .map(|()| Some(Vec::new()))
            };
            east_counts.exchange(now, deliver).unwrap();
        };
        let allowed = |name: &str, at| (0..99).take_while(|_| west.admit(name, at).is_ok()).count();
        (0..3).for_each(|_| east.admit("ann", now).unwrap());
        east_counts.exchange(now, |_| Ok::<_, ()>(None)).unwrap();
        carry();
        assert_eq!(west_counts.exchange(now, |_| Err("down")), Err("down"));
        assert_eq!(
            [allowed("ann", now), allowed("bob", now), allowed("ann", now + period)],
            [2, 5, 5]
        );

        east.admit("cy", now).unwrap();
        carry();
        east.forgive("cy");
        carry();
        assert_eq!(allowed("cy", now), 5);
    }
}
