//! The staff console and its API.
//!
//! Each route names one operation, who may call it and what it takes. Its page or
//! form, its JSON and its entry in the OpenAPI description all follow from that.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its API is.

mod api;
mod auth;
mod conflicts;
mod form_data;
mod http;
mod monitoring;
mod openapi;
mod pages;
mod route;
mod routes;
mod uploads;

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use actix_web::web::{self, Data, ServiceConfig};
use chrono::{DateTime, Utc};
use handlebars::Handlebars;
use rand::CryptoRng;
use sitepass_installation::BusinessSettings;
use sitepass_persistence::Registry;
use sitepass_web::Proxies;

pub use auth::accounts;
pub use route::{Access, RouteSummary};

/// What a console is given by whoever runs it.
pub struct Setup {
    /// The registry.
    pub registry: Registry,
    /// The secret from which form tokens and TOTP secrets are derived.
    pub key: [u8; 32],
    /// The proxies in front of it.
    pub proxies: Proxies,
    /// What `/metrics` must be asked with, if anything.
    pub metrics_token: Option<String>,
    /// The settings of the business reports.
    pub business: BusinessSettings,
    /// The provider for individuals, if that is on.
    pub identity: Option<Arc<sitepass_identity::Identity>>,
    /// Whether it is part of the demo, whose sample products it then links to.
    pub is_demo: bool,
    /// The time.
    pub clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    /// Randomness for secrets.
    pub rng: fn() -> Box<dyn CryptoRng>,
}

/// What all of a console's workers share.
pub struct Console {
    setup: Setup,
    routes: Vec<route::Route>,
    templates: Handlebars<'static>,
    limits: auth::Limits,
    conflicts: conflicts::Cache,
    metrics: monitoring::Metrics,
    /// A change uses two connections, so those that wait for their turn must hold none.
    changing: Arc<Mutex<()>>,
    uploads: uploads::Uploads,
    /// Why the latest changes are not published, if they are not.
    hold: Mutex<Option<Arc<sitepass_export::Hold>>>,
}

impl Console {
    /// A console. It fails only if a built-in template is wrong.
    pub fn new(setup: Setup) -> Result<Data<Self>, handlebars::TemplateError> {
        Ok(Data::new(Self {
            setup,
            routes: routes::all(),
            templates: pages::templates::load()?,
            limits: auth::Limits::new(),
            conflicts: conflicts::Cache::default(),
            metrics: monitoring::Metrics::new(),
            changing: Arc::default(),
            uploads: uploads::Uploads::default(),
            hold: Mutex::default(),
        }))
    }

    /// Makes it answer every path that an application has no other route for.
    pub fn routes(console: &Data<Self>, config: &mut ServiceConfig) {
        config.app_data(console.clone()).default_service(web::to(http::serve));
    }

    /// Every route, with who may use it.
    pub fn route_summaries(&self) -> Vec<RouteSummary> {
        self.routes.iter().flat_map(route::Route::summaries).collect()
    }

    fn now(&self) -> DateTime<Utc> {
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
