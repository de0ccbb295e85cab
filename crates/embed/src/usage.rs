//! Takes events from requests to the spool, and from there to the admin server.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use sitepass_feed::event::Event;
use sitepass_feed::{Delivery, Source, spool};

use crate::Error;
use crate::jobs::lock;

/// The most bytes that wait in memory, while the disk is slow or full.
const MEMORY_LIMIT: usize = 32 << 20;
/// The most that wait on the disk.
const SPOOL_LIMIT: u64 = 1 << 30;

pub(crate) struct Usage {
    /// With the count, it makes ids that no other process makes.
    name: String,
    count: AtomicU64,
    lost: AtomicU64,
    waiting: Mutex<Vec<u8>>,
    spool: Mutex<spool::Writer>,
    delivery: Mutex<Delivery>,
}

fn this_second() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs().cast_signed()
}

impl Usage {
    pub(crate) fn new(folder: PathBuf, admin: Source) -> Self {
        let name = format!("{:016x}", RandomState::new().hash_one(SystemTime::now()));
        Self {
            spool: Mutex::new(spool::Writer::new(folder.clone(), name.clone(), SPOOL_LIMIT)),
            delivery: Mutex::new(Delivery::new(folder, admin)),
            name,
            count: AtomicU64::default(),
            lost: AtomicU64::default(),
            waiting: Mutex::default(),
        }
    }

    /// Holds `event` in memory, so that no request waits for the disk.
    pub(crate) fn record(&self, mut event: Event) {
        let number = self.count.fetch_add(1, Ordering::Relaxed);
        event.id = format!("{:x}-{}-{number:x}", this_second(), self.name);
        let mut waiting = lock(&self.waiting);
        match serde_json::to_vec(&event) {
            Ok(json) if waiting.len() < MEMORY_LIMIT => {
                waiting.extend(json.into_iter().chain(*b"\n"))
            }
            Ok(_) | Err(_) => {
                self.lost.fetch_add(1, Ordering::Relaxed);
            }
        }
    }

    /// Puts the events that wait on the disk. With `is_last`, they are made ready to deliver at once.
    pub(crate) fn write(&self, is_last: bool) -> Result<(), Error> {
        let (mut spool, now) = (lock(&self.spool), this_second());
        let mut lines = std::mem::take(&mut *lock(&self.waiting));
        let written = spool.take(&mut lines, now);
        if written.is_err() {
            lock(&self.waiting).splice(..0, lines);
        } else if let lost @ 1.. = self.lost.swap(0, Ordering::Relaxed) {
            tracing::error!("{lost} events were lost while usage could not be written");
        }
        let outcome = written.and(if is_last { spool.close() } else { spool.tend(now) });
        outcome.map_err(|why| match why.kind() {
            ErrorKind::QuotaExceeded => {
                Error::new("there is no room for more usage until some is sent")
            }
            _ => Error::new(format!("cannot write usage: {why}")),
        })
    }

    pub(crate) fn deliver(&self) -> Result<(), Error> {
        lock(&self.delivery).round().map_err(Error::of_feed)
    }
}
