//! What all of a gateway's workers share.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::time::SystemTime;

use arc_swap::ArcSwap;
use rand_core::CryptoRng;
use sitepass_installation::{Installation, Settings};
use sitepass_resolver::{Current, RegionFile, Resolver, Snapshot};
use sitepass_web::Proxies;

use super::extensions::Extensions;
use super::peers::PeerWatch;
use crate::error::Error;
use crate::federation::Federation;
use crate::finder::Directory;
use crate::limits::{Downloads, Guesses, Seats};
use crate::metrics::Metrics;
use crate::session::Sessions;
use crate::store::GuardedStore;
use crate::theme::Theme;
use crate::time::seconds;
use crate::usage::Recorder;

/// The random bytes in an id.
const ID_SIZE: usize = 24;

/// What all of a gateway's workers share.
pub struct Gateway {
    pub(crate) setup: Setup,
    pub(crate) resolver: Resolver,
    /// It follows the snapshot, a moment later.
    pub(crate) directory: ArcSwap<Directory>,
    pub(super) region_file: Option<RegionFile>,
    pub(crate) store: Arc<GuardedStore>,
    pub(crate) sessions: Sessions,
    pub(super) seats: Arc<Seats>,
    pub(crate) guesses: Guesses,
    pub(crate) peers: PeerWatch,
    pub(crate) downloads: Downloads,
    pub(crate) theme: Theme,
    pub(crate) metrics: Metrics,
    /// `None` if the settings turn recording off.
    pub(crate) usage: Option<Recorder>,
    /// `None` without a `public_url`.
    pub(crate) federation: Option<Arc<Federation>>,
    pub(crate) extensions: Extensions,
    /// When expired rows were last erased.
    pub(super) purged_at: AtomicI64,
}

/// What a gateway is given by whoever runs it.
pub struct Setup {
    /// Its data folder and settings.
    pub installation: Installation,
    /// The proxies in front of it.
    pub proxies: Proxies,
    /// The time.
    pub clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    /// Randomness for keys, sessions and passwords.
    pub rng: fn() -> Box<dyn CryptoRng>,
}

impl Gateway {
    /// One with the `theme` and `extensions` that the ways in have brought.
    pub(crate) fn open(
        snapshot: Snapshot,
        setup: Setup,
        theme: Theme,
        extensions: Extensions,
    ) -> Result<Self, Error> {
        let (installation, metrics) = (&setup.installation, Metrics::new());
        let store = Arc::new(GuardedStore::open(installation, &metrics)?);
        let region_file = installation.region_file().map(RegionFile::open).transpose()?;
        let sessions = Sessions::open(installation, setup.rng)?;
        let peers = PeerWatch::new(installation, &mut *(setup.rng)())?;
        let guesses = Guesses::new();
        guesses.share(&peers.counts);
        Ok(Self {
            resolver: Resolver::new(snapshot.with_regions(region_file.clone())),
            region_file,
            directory: ArcSwap::default(),
            sessions,
            seats: Arc::new(Seats::new(store.clone(), &installation.settings.gateway)),
            guesses,
            peers,
            downloads: Downloads::new(),
            usage: Recorder::open(installation, &metrics, &mut *(setup.rng)())?,
            federation: Federation::open(installation, &mut *(setup.rng)())?.map(Arc::new),
            purged_at: AtomicI64::default(),
            store,
            theme,
            metrics,
            extensions,
            setup,
        })
    }

    /// The snapshot in use.
    pub fn snapshot(&self) -> Current {
        self.resolver.current()
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.setup.installation.settings
    }

    /// The time, in seconds since the Unix epoch.
    pub(crate) fn now(&self) -> i64 {
        seconds((self.setup.clock)())
    }

    /// A random id that can be an XML id, a RelayState and a PKCE verifier.
    pub(crate) fn new_id(&self) -> String {
        let mut bytes = [0; ID_SIZE];
        (self.setup.rng)().fill_bytes(&mut bytes);
        format!("_{}", hex::encode(bytes))
    }

    /// Whether `text` has the shape of such an id.
    pub(crate) fn could_be_own_id(text: &str) -> bool {
        let digits = text.strip_prefix('_').unwrap_or_default();
        hex::decode_to_slice(digits, &mut [0; ID_SIZE]).is_ok()
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup").field("proxies", &self.proxies).finish_non_exhaustive()
    }
}

impl fmt::Debug for Gateway {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gateway").field("resolver", &self.resolver).finish_non_exhaustive()
    }
}
