//! Holds events in memory, and writes them to the spool.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use rand_core::CryptoRng;
use sitepass_domain::PauseReport;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::pass::Recognition;
use sitepass_resolver::{Current, Snapshot};
use sitepass_stats::{Event, spool};

use super::returns::Returns;
use super::trace::Trace;
use super::visits::{Decided, Visits};
use crate::metrics::Metrics;
use crate::session::Offer;
use crate::time::seconds;

/// The most bytes that wait in memory, while the disk is slow or full.
const MEMORY_LIMIT: usize = 32 << 20;

/// The use that one gateway has seen, on its way to the disk.
pub(crate) struct Recorder {
    folder: PathBuf,
    /// With the count, it makes ids that no other process makes.
    name: String,
    count: AtomicU64,
    returns: Returns,
    visits: Mutex<Visits>,
    /// Held while those are turned into events, so that the last write misses none.
    counting: Mutex<()>,
    /// Events, as lines.
    waiting: Mutex<Vec<u8>>,
    spool: Mutex<spool::Writer>,
    is_failing: AtomicBool,
    events_lost: Counter,
    spooled_bytes: Gauge,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Recorder {
    /// `None` if the settings turn recording off.
    pub(crate) fn open(
        installation: &Installation,
        metrics: &Metrics,
        rng: &mut dyn CryptoRng,
    ) -> Result<Option<Self>, Error> {
        let limit = u64::from(installation.settings.gateway.spool_megabytes) << 20;
        if limit == 0 {
            return Ok(None);
        }
        let (folder, name) =
            (installation.state_folder(spool::FOLDER)?, format!("{:016x}", rng.next_u64()));
        let spool = Mutex::new(spool::Writer::new(folder.clone(), name.clone(), limit));
        Ok(Some(Self {
            folder,
            name,
            count: 0.into(),
            returns: Returns::new(),
            visits: Mutex::default(),
            counting: Mutex::default(),
            waiting: Mutex::default(),
            spool,
            is_failing: false.into(),
            events_lost: metrics.events_lost.clone(),
            spooled_bytes: metrics.spooled_bytes.clone(),
        }))
    }

    /// Gives `event` an id and a time, if it lacks them.
    pub(crate) fn stamp(&self, event: &mut Event, at: SystemTime) {
        if event.id.is_empty() {
            event.id = format!(
                "{:x}-{}-{:x}",
                seconds(at),
                self.name,
                self.count.fetch_add(1, Ordering::Relaxed)
            );
        }
        if event.at.is_empty() {
            event.at = Event::time_text(at);
        }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// Notes a decided request. [`count_visits`](Self::count_visits) works out what it counts as.
    pub(crate) fn note_visit(&self, snapshot: &Current, visit: &Decided<'_>) {
        let mut visits = lock(&self.visits);
        if visits.size() < MEMORY_LIMIT {
            visits.add(snapshot.share(), visit);
        } else {
            self.events_lost.inc();
        }
    }

    /// Turns the noted visits into events, and tells how many there were.
    pub(crate) fn count_visits(&self) -> usize {
        let _turn = lock(&self.counting);
        let taken = lock(&self.visits).take();
        taken.events().for_each(|(trace, mut event)| self.record(trace, &mut event));
        taken.count()
    }

    pub(crate) fn record(&self, trace: Trace, event: &mut Event) {
        self.complete(trace, event);
        self.hold(event);
    }

    /// Records that a browser has brought `offer` back.
    pub(crate) fn record_return<'a>(
        &self,
        offer: Offer,
        identities: impl FnOnce() -> Vec<Recognition<'a>>,
    ) {
        self.returns.events(offer, identities).iter().for_each(|event| self.hold(event));
    }

    /// Sends word of a pause to the registry, along with the events.
    pub(crate) fn record_pause(&self, report: &PauseReport) {
        let json = serde_json::to_string(report).unwrap_or_default();
        let mut waiting = lock(&self.waiting);
        if waiting.len() < MEMORY_LIMIT {
            waiting.extend([PauseReport::LINE_START, &json, "}\n"].concat().bytes());
        } else {
            self.events_lost.inc();
        }
    }

    /// The whole event that `visit` counts as, if any. It is not recorded.
    pub(crate) fn event_of(&self, snapshot: &Snapshot, visit: &Decided<'_>) -> Option<Event> {
        let mut event = visit.event(snapshot)?;
        self.complete(visit.trace, &mut event);
        Some(event)
    }

    fn complete(&self, trace: Trace, event: &mut Event) {
        event.ip = trace.address.map(|address| address.to_string()).unwrap_or_default();
        trace.add_session(event);
        self.stamp(event, trace.at);
    }

    fn hold(&self, event: &Event) {
        let mut waiting = lock(&self.waiting);
        if waiting.len() < MEMORY_LIMIT {
            add_line(&mut waiting, event);
        } else {
            self.events_lost.inc();
        }
    }

    /// Puts lines on the disk at once, from where they reach the registry.
    pub(crate) fn append(&self, lines: &[u8], now: i64) -> io::Result<()> {
        lock(&self.spool).append(lines, now)
    }

    /// Puts the events that wait in memory on the disk. With `is_last`, they are also made ready to
    /// deliver. It logs a failure only when that begins.
    pub(crate) fn write(&self, now: i64, is_last: bool) -> io::Result<()> {
        self.count_visits();
        let mut spool = lock(&self.spool);
        let mut waiting = lock(&self.waiting);
        // The next turn will need about as much room, and growing into it would copy the lines.
        let room = Vec::with_capacity(waiting.len() + waiting.len() / 4);
        let mut lines = std::mem::replace(&mut *waiting, room);
        drop(waiting);
        let written = spool.take(&mut lines, now);
        if written.is_err() {
            lock(&self.waiting).splice(..0, lines);
        }
        let outcome = written.and(if is_last { spool.close() } else { spool.tend(now) });
        self.spooled_bytes.set(spool.size().cast_signed());
        if let (Err(why), false) =
            (&outcome, self.is_failing.swap(outcome.is_err(), Ordering::Relaxed))
        {
            tracing::error!("cannot write usage to {}: {why}", self.folder.display());
        }
        outcome
    }
}

/// Adds `event` to `lines` as the spool has it.
pub(crate) fn add_line(lines: &mut Vec<u8>, event: &Event) {
    // An event has only text and numbers, and memory takes all that is written.
    let _ = serde_json::to_writer(&mut *lines, event);
    lines.push(b'\n');
}
