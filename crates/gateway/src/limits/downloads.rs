//! Limits on systematic downloading.
//!
//! A whole school may share one address, so the tight limit is on each browser. The clients at an address
//! that send no cookie count as one. The address's own limit stops a client that keeps changing its cookie.

mod tally;

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::net::IpAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};

use sitepass_domain::{DownloadLimit, PauseReport, PauseScope};

use self::tally::{Entry, Paused, Tally};
use crate::session::{BrowserId, Pause};
use crate::time::MINUTE;

/// About the most bytes that the tallies take.
const MEMORY_LIMIT: usize = 128 << 20;
/// The most bytes that are kept of a URL.
const URL_LIMIT: usize = 300;
/// How many more items the clients without cookies may have, as no browser's first request has one.
const FIRST_REQUESTS: u32 = 100;

/// What tells a client from the others at its address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Client {
    /// An id in one of its cookies.
    Browser(BrowserId),
    /// It sent no cookie, though it is offered one.
    WithoutCookies,
}

/// A granted request for an item's full content.
pub(crate) struct Download<'a> {
    pub(crate) product: &'a str,
    /// Blank if the visitor is known only by an agreement's own method.
    pub(crate) customer: &'a str,
    pub(crate) agreement: &'a str,
    pub(crate) address: Option<IpAddr>,
    pub(crate) clients: &'a [Client],
    /// From [`Downloads::hash`].
    pub(crate) item: u64,
    pub(crate) url: &'a str,
    pub(crate) now: i64,
}

/// What downloads are counted against. Sites that share an address, as behind a web filter, are counted apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    /// A hash of the product, and of the site or else the agreement.
    holding: u64,
    who: Who,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Who {
    Browser(BrowserId),
    WithoutCookies(Option<IpAddr>),
    Address(Option<IpAddr>),
}

impl Who {
    fn scope(self) -> PauseScope {
        match self {
            Self::Browser(_) => PauseScope::Browser,
            Self::WithoutCookies(_) => PauseScope::WithoutCookies,
            Self::Address(_) => PauseScope::Address,
        }
    }

    fn most_items(self, limit: &DownloadLimit) -> u32 {
        match self {
            Self::Browser(_) => limit.per_browser,
            Self::WithoutCookies(_) => limit.per_browser.saturating_add(FIRST_REQUESTS),
            Self::Address(_) => limit.per_address,
        }
    }
}

/// Why a download is refused.
pub(crate) struct Stopped {
    pub(crate) pause: Pause,
    /// If the pause begins with it.
    pub(crate) report: Option<Box<PauseReport>>,
}

/// What has lately been downloaded through this gateway.
pub(crate) struct Downloads {
    /// It is random, so nobody can choose two items that count as one.
    hasher: RandomState,
    tallies: Mutex<Tallies>,
}

#[derive(Default)]
struct Tallies {
    all: HashMap<Key, Tally>,
    bytes: usize,
}

impl Downloads {
    pub(crate) fn new() -> Self {
        Self { hasher: RandomState::new(), tallies: Mutex::default() }
    }

    pub(crate) fn hash(&self, value: impl Hash) -> u64 {
        self.hasher.hash_one(value)
    }

    /// Counts a download, unless it meets a pause or begins one.
    pub(crate) fn admit(
        &self,
        download: &Download<'_>,
        limit: &DownloadLimit,
        new_id: impl FnOnce() -> String,
    ) -> Result<(), Stopped> {
        let Download { product, customer, agreement, item, url, now, .. } = *download;
        let holding = self.hash((product, customer, customer.is_empty().then_some(agreement)));
        let network = download.address.map(sitepass_web::network_of);
        let address = Key { holding, who: Who::Address(network) };
        let own = download.clients.iter().map(|client| match *client {
            Client::Browser(id) => Key { holding, who: Who::Browser(id) },
            Client::WithoutCookies => Key { holding, who: Who::WithoutCookies(network) },
        });
        let keys = Vec::from_iter(own.chain([address]));
        let (seconds, mut tallies) = (i64::from(limit.minutes) * MINUTE, self.lock());
        tallies.refresh(&keys, limit, now, seconds);

        let known = || keys.iter().filter_map(|key| Some((*key, tallies.all.get(key)?)));
        let pauses = known().filter_map(|(key, it)| Some((it.pause.as_ref()?.until, key.who)));
        if let Some((until, who)) = pauses.max_by_key(|it| it.0) {
            let pause = Pause { scope: who.scope(), seconds_left: until.abs_diff(now) };
            return Err(Stopped { pause, report: None });
        }
        let until = now + seconds;
        let passed = known().find(|(key, it)| it.is_passed_by(item, key.who.most_items(limit)));
        let Some((passed, _)) = passed else {
            let url = url[..url.floor_char_boundary(URL_LIMIT)].into();
            let entry = Entry { item, at: now, url };
            keys.iter().for_each(|key| tallies.change(*key, |tally| tally.add(&entry, until)));
            tallies.make_room();
            return Ok(());
        };
        // So one address cannot make pauses, and reports of them, without end.
        let is_crowded = tallies.change(address, |tally| {
            tally.browser_pauses.push(until);
            tally.idle_from = until;
            tally.browser_pauses.len() > DownloadLimit::CLASS as usize
        });
        let (key, id) = (if is_crowded { address } else { passed }, new_id());
        let report = tallies.change(key, |tally| {
            (tally.pause, tally.idle_from) = (Some(Paused { id: id.clone(), until }), until);
            report_of(download, tally, (id, key.who.scope()), until)
        });
        let pause = Pause { scope: key.who.scope(), seconds_left: seconds.unsigned_abs() };
        Err(Stopped { pause, report: Some(Box::new(report)) })
    }

    /// Frees the tallies in which nothing counts any more.
    pub(crate) fn forget_idle(&self, now: i64) {
        self.lock().retain(|tally| tally.idle_from > now);
    }

    /// About what they take in memory.
    pub(crate) fn bytes(&self) -> usize {
        self.lock().bytes
    }

    fn lock(&self) -> MutexGuard<'_, Tallies> {
        self.tallies.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tallies {
    fn change<T>(&mut self, key: Key, change: impl FnOnce(&mut Tally) -> T) -> T {
        self.bytes -= self.all.get(&key).map_or(0, Tally::bytes);
        let tally = self.all.entry(key).or_default();
        let outcome = change(tally);
        self.bytes += tally.bytes();
        outcome
    }

    /// Ages a visitor's tallies. If staff have lifted a pause on one, it starts again, and so do those of
    /// the visitor's browser, which would be paused next.
    fn refresh(&mut self, keys: &[Key], limit: &DownloadLimit, now: i64, seconds: i64) {
        let is_lifted =
            |tally: &Tally| tally.pause.as_ref().is_some_and(|it| limit.lifted.contains(&it.id));
        let has_lifted = keys.iter().filter_map(|key| self.all.get(key)).any(is_lifted);
        for &key in keys {
            if self.all.contains_key(&key) {
                self.change(key, |tally| {
                    let is_own = matches!(key.who, Who::Browser(_)) && tally.pause.is_none();
                    if is_lifted(tally) || (has_lifted && is_own) {
                        *tally = Tally::default();
                    }
                    tally.age(now, seconds);
                });
            }
        }
    }

    fn retain(&mut self, is_kept: impl Fn(&Tally) -> bool) {
        self.all.retain(|_, tally| is_kept(tally));
        self.all.shrink_to_fit();
        self.bytes = self.all.values().map(Tally::bytes).sum();
    }

    /// Over the limit of memory, it frees a quarter. The tallies that are furthest from a pause go first, so
    /// a flood of made-up cookies pushes out only its own.
    fn make_room(&mut self) {
        if self.bytes <= MEMORY_LIMIT {
            return;
        }
        let mut ranked = Vec::from_iter(self.all.iter().map(|(key, tally)| {
            let is_browser = matches!(key.who, Who::Browser(_));
            ((tally.pause.is_some(), !is_browser, tally.entries.len(), tally.idle_from), *key)
        }));
        ranked.sort_unstable_by_key(|it| it.0);
        for (_, key) in ranked {
            if self.bytes <= MEMORY_LIMIT / 4 * 3 {
                break;
            }
            self.bytes -= self.all.remove(&key).as_ref().map_or(0, Tally::bytes);
        }
    }
}

fn report_of(
    download: &Download<'_>,
    tally: &Tally,
    (id, scope): (String, PauseScope),
    ends_at: i64,
) -> PauseReport {
    let entries = &tally.entries;
    let latest = entries.iter().skip(entries.len().saturating_sub(PauseReport::DOWNLOAD_LIMIT));
    PauseReport {
        id,
        product: download.product.into(),
        customer: download.customer.into(),
        agreement: download.agreement.into(),
        address: download.address.map(|it| it.to_string()).unwrap_or_default(),
        scope: scope.to_string(),
        paused_at: download.now,
        ends_at,
        items: entries.len() as u32,
        first_at: entries.front().map_or(download.now, |it| it.at),
        downloads: latest.map(|it| (it.at, it.url.to_string())).collect(),
    }
}

#[cfg(test)]
mod tests;
