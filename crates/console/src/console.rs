//! What a console is given, and what its workers share.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use actix_web::web::Data;
use chrono::{DateTime, Utc};
use rand::CryptoRng;
use sitepass_domain::UserName;
use sitepass_installation::BusinessSettings;
use sitepass_persistence::Registry;
use sitepass_web::{Proxies, SharedCounts, TemplateError, Templates};

use crate::auth::authenticator::Authenticator;
use crate::auth::provider::StaffProvider;
use crate::display::templates;
use crate::state::conflicts::ConflictCache;
use crate::state::metrics::Metrics;
use crate::state::publishing::{OwnPublishing, PublishingWatch};
use crate::state::uploads::Uploads;

/// What all of a console's workers share.
pub struct Console {
    pub(crate) setup: Setup,
    pub(crate) templates: Templates,
    pub(crate) auth: Authenticator,
    pub(crate) conflicts: ConflictCache,
    pub(crate) metrics: Metrics,
    /// A change uses two connections, so those that wait for their turn must hold none.
    pub(crate) change_lock: Arc<Mutex<()>>,
    pub(crate) uploads: Uploads,
    pub(crate) publishing: PublishingWatch,
    /// How its keys differ from other servers', if they do.
    pub(crate) key_fault: Mutex<Option<String>>,
}

/// What a console is given by whoever runs it.
pub struct Setup {
    /// The registry.
    pub registry: Registry,
    /// The secret from which form tokens and TOTP secrets are derived.
    pub key: [u8; 32],
    /// Where staff sign in, if not with passwords.
    pub staff_provider: Option<StaffProvider>,
    /// The proxies in front of it.
    pub proxies: Proxies,
    /// What `/metrics` must be asked with, if anything.
    pub metrics_token: Option<String>,
    /// The settings of the business reports.
    pub business: BusinessSettings,
    /// What the publisher is called in the names of KBART files.
    pub provider: String,
    /// The gateway's `public_url`; blank if the settings here have none.
    pub public_url: String,
    /// The provider for individuals, if that is on.
    pub identity: Option<Arc<sitepass_identity::Identity>>,
    /// The key and the settings for webhooks.
    pub webhooks: sitepass_webhooks::Webhooks,
    /// What connections to library systems are tested with.
    pub sip2: sitepass_sip2::Client,
    /// What Explain places addresses by, if the settings name that.
    pub region_file: Option<sitepass_resolver::RegionFile>,
    /// Whether it is part of the demo, whose sample products it then links to.
    pub is_demo: bool,
    /// The time.
    pub clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    /// Randomness for secrets.
    pub rng: fn() -> Box<dyn CryptoRng>,
}

impl Console {
    /// A console. It fails only if a built-in template is wrong.
    pub fn new(setup: Setup) -> Result<Data<Self>, TemplateError> {
        Ok(Data::new(Self {
            templates: templates::load::<templates::Folder>()?,
            auth: Authenticator::new(setup.registry.clone(), setup.key),
            conflicts: ConflictCache::default(),
            metrics: Metrics::new(),
            change_lock: Arc::default(),
            uploads: Uploads::default(),
            publishing: PublishingWatch::default(),
            key_fault: Mutex::default(),
            setup,
        }))
    }

    /// Finds the conflicts of the latest revision now, so that no page has to wait for them.
    pub fn refresh_conflicts(&self) -> sitepass_operations::Result<()> {
        self.setup.registry.read(|reading| self.conflicts.current(reading, self.now())).map(drop)
    }

    /// Where a job runner counts, so that `/metrics` shows its jobs.
    pub fn job_metrics(&self) -> sitepass_jobs::Metrics {
        self.metrics.jobs.clone()
    }

    /// Looks again at publishing, of which this server's part is `own`, for the metrics and for the warning
    /// on each page.
    pub fn watch_publishing(&self, own: OwnPublishing) -> Result<(), sitepass_persistence::Error> {
        self.publishing.set_own(own);
        self.publishing.look(&self.setup.registry, self.now())
    }

    /// Also counts the wrong passwords that other servers get.
    pub fn share_guesses(&self, shared: &Arc<SharedCounts>) {
        self.auth.guesses.share(shared, "staff");
    }

    /// Makes it not ready while there is a `fault` in its keys. Tells whether that is news.
    pub fn set_key_fault(&self, fault: Option<String>) -> bool {
        self.metrics.keys_differ.set(fault.is_some().into());
        let mut known = self.key_fault.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut *known, fault) != *known
    }

    /// Whether the member of staff with this name may sign in with a password.
    pub(crate) fn takes_password_of(&self, name: &UserName) -> bool {
        self.setup.staff_provider.as_ref().is_none_or(|it| it.local_administrator == *name)
    }

    pub(crate) fn now(&self) -> DateTime<Utc> {
        (self.setup.clock)().into()
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup").finish_non_exhaustive()
    }
}

impl fmt::Debug for Console {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Console").finish_non_exhaustive()
    }
}
