//! One admin server: its console, portal and feed, and the jobs that it runs.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;
use std::{fmt, io};

use actix_web::web::{Data, ServiceConfig};
use sitepass_console::{Console, Setup, StaffProvider};
use sitepass_export::{Publisher, SigningKey};
use sitepass_identity::Identity;
use sitepass_installation::{Installation, Place};
use sitepass_jobs::Runner;
use sitepass_persistence::Registry;
use sitepass_portal::{Individuals, Portal};
use sitepass_web::{Proxies, SharedCounts};
use sitepass_webhooks::Webhooks;

use crate::feed::{self, Feed};
use crate::leases::RegistryLeases;
use crate::peers::PeerWatch;
use crate::publishing::{self, EXPORT_FOLDER, Health};
use crate::usage::{Usage, UsageError};
use crate::{metadata, robots};

/// A console, a portal, and the folder that it publishes in.
pub struct Server {
    /// Its registry.
    pub registry: Registry,
    /// The provider for individuals, if that is on.
    pub identity: Option<Arc<Identity>>,
    /// How it counts usage.
    pub usage: Usage,
    console: Data<Console>,
    portal: Data<Portal>,
    individuals: Option<Data<Individuals>>,
    feed: Data<Feed>,
    publisher: Publisher,
    webhooks: Webhooks,
    leases: RegistryLeases,
    peers: PeerWatch,
    data_folder: PathBuf,
    spool: PathBuf,
}

/// Why a server cannot start.
#[derive(Debug, thiserror::Error)]
pub enum ServerError {
    /// The data folder cannot be used.
    #[error(transparent)]
    Installation(#[from] sitepass_installation::Error),
    /// The registry cannot be used.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// Usage cannot be counted.
    #[error(transparent)]
    Usage(#[from] UsageError),
    /// The first export failed.
    #[error(transparent)]
    Export(#[from] sitepass_export::Error),
    /// The console, the portal or the provider for individuals cannot be set up.
    #[error(transparent)]
    Part(Box<dyn std::error::Error + Send + Sync>),
    /// A job cannot be started.
    #[error("cannot start the background jobs")]
    Jobs(#[source] io::Error),
}

impl ServerError {
    fn part(why: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Part(why.into())
    }
}

impl Server {
    /// Opens the registry, and makes any keys that the data folder lacks. It starts nothing.
    pub fn open(
        installation: &Installation,
        proxies: Proxies,
        is_demo: bool,
    ) -> Result<Self, ServerError> {
        let usage = Usage::open(installation)?;
        // A wrong time zone is told now, and not when the first events come.
        usage.intake().map_err(UsageError::from)?;
        let registry = usage.registry.clone();
        let portal = Portal::new(sitepass_portal::Setup {
            registry: registry.clone(),
            key: installation.console_key(&mut rand::rng())?,
            proxies: proxies.clone(),
            settings: usage.settings.clone(),
            lti: sitepass_portal::LtiTool::new(&installation.settings)
                .map_err(|why| installation.wrong_setting(why))?,
            report_timeouts: sitepass_portal::ReportTimeouts::default(),
            clock: Box::new(SystemTime::now),
            rng: || Box::new(rand::rng()),
        })
        .map_err(ServerError::part)?;
        let identity = Identity::open(installation, registry.clone(), &mut rand::rng())
            .map_err(ServerError::part)?;
        let individuals = identity.clone().map(|it| {
            Individuals::new(it, proxies.clone(), Box::new(SystemTime::now), || {
                Box::new(rand::rng())
            })
        });
        let key = installation.console_key(&mut rand::rng())?;
        let webhooks = Webhooks::new(&installation.settings.webhooks, key)
            .map_err(|why| installation.wrong_setting(why))?;
        let console = Console::new(Setup {
            staff_provider: StaffProvider::of(installation)?,
            webhooks: webhooks.clone(),
            sip2: sitepass_sip2::Client::new(installation)?,
            region_file: usage.region_file.clone(),
            identity: identity.clone(),
            registry: registry.clone(),
            key,
            proxies: proxies.clone(),
            metrics_token: installation.settings.monitoring.metrics_token.clone(),
            business: installation.settings.business.clone(),
            provider: usage.settings.platform.clone(),
            public_url: installation.settings.federation.public_url.clone(),
            is_demo,
            clock: Box::new(SystemTime::now),
            rng: || Box::new(rand::rng()),
        })
        .map_err(ServerError::part)?;
        let folder = installation.state_path(EXPORT_FOLDER)?;
        let publisher = Publisher {
            registry: registry.clone(),
            folder: folder.clone(),
            key: SigningKey::from_seed(&installation.signing_seed(&mut rand::rng())?),
            guard: installation.settings.export.into(),
            retention: installation.settings.export.into(),
        };
        let token = installation.snapshot_token(&mut rand::rng())?;
        let individuals = individuals.transpose().map_err(ServerError::part)?;
        let counts = SharedCounts::new(key);
        console.share_guesses(&counts);
        portal.share_guesses(&counts);
        individuals.iter().for_each(|it| it.share_guesses(&counts));
        let peers = PeerWatch::new(installation, registry.clone(), console.clone(), counts)?;
        Ok(Self {
            peers,
            feed: Data::new(Feed {
                folder,
                token,
                usage: usage.clone(),
                proxies,
                health: Arc::<Health>::default(),
            }),
            individuals,
            leases: RegistryLeases::at(&installation.database_url()?)?,
            data_folder: installation.folder().into(),
            spool: installation.state_path(sitepass_stats::spool::FOLDER)?,
            registry,
            identity,
            usage,
            webhooks,
            console,
            portal,
            publisher,
        })
    }

    /// Publishes the latest revision now, for a gateway that starts before the jobs do.
    pub fn publish(&self) -> Result<(), ServerError> {
        Ok(publishing::publish_once(&self.publisher)?)
    }

    /// Adds the console's routes, and those from which gateways fetch exports.
    pub fn routes(&self) -> impl Fn(&mut ServiceConfig) + Clone + use<> {
        let (console, feed) = (self.console.clone(), self.feed.clone());
        move |config| {
            feed::routes(&feed, config);
            Console::routes(&console, config);
        }
    }

    /// Adds the routes of the public listener.
    pub fn public_routes(&self) -> impl Fn(&mut ServiceConfig) + Clone + use<> {
        let (portal, individuals) = (self.portal.clone(), self.individuals.clone());
        move |config| {
            Portal::routes(&portal, config);
            individuals.iter().for_each(|it| Individuals::routes(it, config));
        }
    }

    /// Starts all its background jobs. They run until the runner is stopped or dropped.
    pub fn start_jobs(mut self) -> Result<Runner, ServerError> {
        // It is never ready with wrong keys, even for a moment. Its job reports a failure.
        let _ = self.peers.look();
        let folder = self.data_folder;
        let (console, health) = (self.console.clone(), self.feed.health.clone());
        let mut jobs = Vec::from(publishing::jobs(self.publisher, console, health));
        jobs.extend(self.usage.jobs(self.spool));
        jobs.push(self.peers.into_job());
        jobs.push(crate::planned::job(self.registry.clone()));
        jobs.extend(crate::webhooks::jobs(&self.registry, self.webhooks, self.console.clone()));
        jobs.extend(self.usage.region_file.clone().map(crate::regions::job));
        let robots_url = self.usage.settings.robots_url;
        jobs.extend(robots_url.map(|url| robots::job(self.registry.clone(), url)));
        jobs.push(metadata::job(self.registry, folder.join(metadata::FOLDER)));
        if let Some(identity) = &self.identity {
            let place = Place { data_dir: Some(folder), database_url: None };
            jobs.extend(identity.jobs(place, SystemTime::now, || Box::new(rand::rng())));
        }
        let mut runner = Runner::with_leases(self.console.job_metrics(), self.leases)
            .map_err(ServerError::Jobs)?;
        runner.start_all(jobs).map_err(ServerError::Jobs)?;
        Ok(runner)
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("data_folder", &self.data_folder).finish_non_exhaustive()
    }
}
