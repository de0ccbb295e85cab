//! Limits on guessing passwords and cards, and on the work of checking them.
//!
//! A whole school may share one address and one user name, so the tight limit is on each browser.
//! The wider ones stop a script that drops its cookies. They grow with the sign-ins that succeed, and
//! pass over any browser that has signed in with that name before.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};
use sitepass_resolver::Reason;
use sitepass_resolver::pass::Mark;
use sitepass_web::{SharedCounts, Throttle};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::session::{CookieId, CookieKind, Visitor};

const PERIOD: Duration = Duration::from_secs(5 * 60);
/// The most checks that may wait for their turn.
const QUEUE_LIMIT: usize = 512;
/// The most of those from one network.
const QUEUE_LIMIT_PER_NETWORK: usize = 128;

/// Why a sign-in did not succeed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    Denied(Reason),
    /// The secret of a remote account or a card is right, but it has expired or was revoked.
    AccountLapsed,
    Throttled(Duration),
    /// Too many are waiting for their passwords to be checked.
    Overloaded,
    /// The runtime store is down, or a library's system.
    Unavailable,
}

/// The store has logged the cause.
impl From<sitepass_persistence::Error> for Refusal {
    fn from(_: sitepass_persistence::Error) -> Self {
        Self::Unavailable
    }
}

impl Refusal {
    /// The name or the secret is wrong.
    pub(crate) const WRONG: Self = Self::Denied(Reason::BadCredentials);

    /// The seconds after which the same try may succeed, if time is all that it lacks.
    pub(crate) fn retry_after(self) -> Option<u64> {
        match self {
            Self::Denied(_) | Self::AccountLapsed => None,
            Self::Throttled(wait) => Some(wait.as_secs().max(1)),
            // About as long as one address's share of the queue takes.
            Self::Overloaded => Some(5),
            Self::Unavailable => Some(60),
        }
    }
}

/// What failures are counted against.
#[derive(Hash)]
enum Count {
    Browser(CookieId),
    NameFrom(String, Option<IpAddr>),
    Network(Option<IpAddr>),
    Name(String),
}

/// One try of a secret, with all that it counts against.
pub(crate) struct Guess(Vec<Count>);

/// The counts of failed tries, and the queue of those that wait to be checked.
pub(crate) struct Guesses {
    by_browser: Throttle,
    by_name_from: Throttle,
    by_network_or_name: Throttle,
    /// For what an address may store: remote accounts, sign-outs, attempts and orders.
    pub(crate) writes_by_network: Throttle,
    /// One for each check that may run at once. The other cores are left to `/auth`.
    turns: Semaphore,
    waiting: Mutex<HashMap<Option<IpAddr>, usize>>,
}

/// A place in the queue, which is given up when this is dropped.
pub(crate) struct Waiting<'a> {
    guesses: &'a Guesses,
    network: Option<IpAddr>,
}

impl Guesses {
    pub(crate) fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            by_browser: Throttle::new(10, PERIOD),
            by_name_from: Throttle::new(100, PERIOD),
            by_network_or_name: Throttle::new(500, PERIOD),
            writes_by_network: Throttle::new(2_000, Duration::from_secs(3_600)),
            turns: Semaphore::new((cores / 2).max(1)),
            waiting: Mutex::default(),
        }
    }

    /// Also counts the wrong secrets that other gateways get.
    pub(crate) fn share(&self, shared: &Arc<SharedCounts>) {
        self.by_browser.share(shared, "by browser");
        self.by_name_from.share(shared, "by name and network");
        self.by_network_or_name.share(shared, "by network or name");
    }

    /// What a browser's cookie holds once that has signed in as `name`.
    pub(crate) fn mark_of(browser: &CookieId, name: &str) -> Mark {
        let hash = Sha256::new().chain_update(browser).chain_update(name).finalize();
        hash.first_chunk().copied().unwrap_or_default()
    }

    /// A try for `name`, unless a limit has been reached. It is not yet counted, or a class that signs
    /// in together would pass the limit while it waits.
    pub(crate) fn begin(&self, visitor: &Visitor, name: &str) -> Result<Guess, Refusal> {
        let known = visitor.cookie(CookieKind::Known);
        let counts = match known.filter(|it| it.known_for.contains(&Self::mark_of(&it.id, name))) {
            Some(known) => vec![Count::Browser(known.id)],
            None => {
                let browser = visitor.cookie(CookieKind::Session).map(|it| Count::Browser(it.id));
                let wider = [
                    Count::NameFrom(name.into(), visitor.network()),
                    Count::Network(visitor.network()),
                    Count::Name(name.into()),
                ];
                browser.into_iter().chain(wider).collect()
            }
        };
        self.admit(&counts, visitor.at)?;
        self.forgive(&counts);
        Ok(Guess(counts))
    }

    /// Runs `check`, and counts the try if its secret is wrong.
    pub(crate) fn count<T>(
        &self,
        Guess(counts): &Guess,
        at: SystemTime,
        check: impl FnOnce() -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.admit(counts, at)?;
        let outcome = check();
        match outcome {
            Ok(_) => self.credit(counts),
            Err(Refusal::WRONG) => {}
            Err(_) => self.forgive(counts),
        }
        outcome
    }

    fn throttle(&self, count: &Count) -> &Throttle {
        match count {
            Count::Browser(_) => &self.by_browser,
            Count::NameFrom(..) => &self.by_name_from,
            Count::Network(_) | Count::Name(_) => &self.by_network_or_name,
        }
    }

    /// Counts a try against all of `counts`, or if one is at its limit against none.
    fn admit(&self, counts: &[Count], at: SystemTime) -> Result<(), Refusal> {
        for (passed, count) in counts.iter().enumerate() {
            if let Err(wait) = self.throttle(count).admit(count, at) {
                self.forgive(&counts[..passed]);
                return Err(Refusal::Throttled(wait));
            }
        }
        Ok(())
    }

    fn forgive(&self, counts: &[Count]) {
        counts.iter().for_each(|count| self.throttle(count).forgive(count));
    }

    fn credit(&self, counts: &[Count]) {
        for count in counts {
            match count {
                Count::Browser(_) => self.throttle(count).forgive(count),
                Count::NameFrom(..) | Count::Network(_) | Count::Name(_) => {
                    self.throttle(count).credit(count)
                }
            }
        }
    }

    /// `None` if the queue is full.
    pub(crate) fn join_queue(&self, network: Option<IpAddr>) -> Option<Waiting<'_>> {
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        let has_room = waiting.values().sum::<usize>() < QUEUE_LIMIT
            && waiting.get(&network).is_none_or(|&count| count < QUEUE_LIMIT_PER_NETWORK);
        has_room.then(|| {
            *waiting.entry(network).or_default() += 1;
            Waiting { guesses: self, network }
        })
    }
}

impl Waiting<'_> {
    /// Waits for a turn, which lasts until the permit is dropped.
    pub(crate) async fn turn(&self) -> Option<SemaphorePermit<'_>> {
        self.guesses.turns.acquire().await.ok()
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let mut waiting = self.guesses.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.entry(self.network).and_modify(|count| *count -= 1);
        waiting.retain(|_, count| *count > 0);
    }
}

/// A user name as guesses at it are counted.
pub(crate) fn user_key(name: &str) -> String {
    format!("user {}", name.trim().to_lowercase())
}
