//! The different items that one client or address has lately downloaded.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

/// About what a tally takes in memory with its key, and each of its items without its URL.
const TALLY_BYTES: usize = 600;
const ITEM_BYTES: usize = 96;

/// The first download of an item.
#[derive(Clone)]
pub(super) struct Entry {
    /// A hash of its title, id and date.
    pub(super) item: u64,
    pub(super) at: i64,
    pub(super) url: Arc<str>,
}

pub(super) struct Paused {
    pub(super) id: String,
    pub(super) until: i64,
}

#[derive(Default)]
pub(super) struct Tally {
    /// The oldest first.
    pub(super) entries: VecDeque<Entry>,
    items: HashSet<u64>,
    url_bytes: usize,
    pub(super) pause: Option<Paused>,
    /// For an address, when each of its browsers' pauses ends.
    pub(super) browser_pauses: Vec<i64>,
    /// When nothing in it will count any more.
    pub(super) idle_from: i64,
}

impl Tally {
    /// Forgets what no longer counts at the second `now`, with a period of so many `seconds`.
    pub(super) fn age(&mut self, now: i64, seconds: i64) {
        while let Some(old) = self.entries.pop_front_if(|it| it.at + seconds <= now) {
            self.items.remove(&old.item);
            self.url_bytes -= old.url.len();
        }
        if self.entries.len() < self.entries.capacity() / 4 {
            self.entries.shrink_to_fit();
            self.items.shrink_to_fit();
        }
        self.pause.take_if(|pause| pause.until <= now);
        self.browser_pauses.retain(|&until| until > now);
    }

    /// Whether `item` would be one more than `limit`.
    pub(super) fn is_passed_by(&self, item: u64, limit: u32) -> bool {
        self.entries.len() >= limit as usize && !self.items.contains(&item)
    }

    pub(super) fn add(&mut self, entry: &Entry, until: i64) {
        if self.items.insert(entry.item) {
            self.url_bytes += entry.url.len();
            self.entries.push_back(entry.clone());
            self.idle_from = self.idle_from.max(until);
        }
    }

    /// About what it takes in memory.
    pub(super) fn bytes(&self) -> usize {
        TALLY_BYTES + self.entries.len() * ITEM_BYTES + self.url_bytes
    }
}
