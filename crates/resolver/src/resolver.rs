//! Holds the snapshot of a running service, and swaps it while in use.

use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::{ArcSwap, Guard};

use crate::{Error, Snapshot};

/// The snapshot in use. Share it between threads; readers never wait, even during a swap.
///
/// ```
/// use std::time::SystemTime;
/// use sitepass_resolver::{Resolver, Snapshot, Visit};
///
/// # let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export");
/// let resolver = Resolver::new(Snapshot::open(folder)?);
///
/// // For each request:
/// let snapshot = resolver.current();
/// let visit = Visit::new("192.0.2.205".parse()?, SystemTime::now());
/// assert!(snapshot.decide("atlas", &visit).is_allowed());
///
/// // Every second or so, on another thread:
/// if let Err(error) = resolver.refresh() {
///     eprintln!("still using the last good snapshot: {error}");
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Resolver {
    snapshot: ArcSwap<Snapshot>,
    /// Keeps a slow refresh from overwriting a later one.
    swapping: Mutex<()>,
}

/// The snapshot that was in use when it was asked for. Hold it for one request.
#[derive(Debug)]
pub struct Current(Guard<Arc<Snapshot>>);

impl Resolver {
    /// Starts with `snapshot`.
    pub fn new(snapshot: Snapshot) -> Self {
        Self { snapshot: ArcSwap::from_pointee(snapshot), swapping: Mutex::new(()) }
    }

    /// The snapshot in use.
    #[inline]
    pub fn current(&self) -> Current {
        Current(self.snapshot.load())
    }

    /// Uses `snapshot` from now on. Decisions under way finish on the old one. If it has no
    /// [`RegionFile`](crate::RegionFile), it is given that of the old one.
    pub fn replace(&self, snapshot: Snapshot) {
        let _swapping = self.swapping.lock().unwrap_or_else(PoisonError::into_inner);
        let file = snapshot.region_file.clone().or(self.snapshot.load().region_file.clone());
        self.snapshot.store(Arc::new(snapshot.with_regions(file)));
    }

    /// Swaps in the export that is now in the snapshot's folder, and tells whether there was a new
    /// one. One that is older, or signed with another key, is an error. On an error the snapshot in
    /// use stays.
    pub fn refresh(&self) -> Result<bool, Error> {
        let _swapping = self.swapping.lock().unwrap_or_else(PoisonError::into_inner);
        let successor = self.snapshot.load_full().successor()?;
        Ok(successor.map(|snapshot| self.snapshot.store(Arc::new(snapshot))).is_some())
    }
}

impl Current {
    /// The same snapshot, to be held for longer.
    #[doc(hidden)]
    pub fn share(&self) -> Arc<Snapshot> {
        Arc::clone(&self.0)
    }
}

impl Deref for Current {
    type Target = Snapshot;

    #[inline]
    fn deref(&self) -> &Snapshot {
        &self.0
    }
}
