//! The librarian's portal, under `/portal`; the COUNTER API, under `/r51`; and the pages of
//! [individuals](Individuals), under `/id`.
//!
//! Each librarian's page and report is given the [`Rights`](sitepass_reporting::Rights) of its caller's
//! customer, and finds sites only through those.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface. Its API is.

mod api;
mod call;
mod http;
mod individuals;
mod pages;
mod session;

use std::fmt;
use std::time::{Duration, SystemTime};

use actix_web::web::{self, Data, ServiceConfig};
use chrono::{DateTime, Utc};
use handlebars::Handlebars;
use rand::CryptoRng;
use sitepass_installation::UsageSettings;
use sitepass_persistence::Registry;
use sitepass_reporting::counter::Context;
use sitepass_web::{Guesses, Proxies, Throttle};

pub use individuals::Individuals;

/// What a portal is given by whoever runs it.
pub struct Setup {
    /// The registry.
    pub registry: Registry,
    /// The secret from which form tokens are derived.
    pub key: [u8; 32],
    /// The proxies in front of it.
    pub proxies: Proxies,
    /// The platform.
    pub settings: UsageSettings,
    /// The time.
    pub clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    /// Randomness for secrets.
    pub rng: fn() -> Box<dyn CryptoRng>,
}

/// What all of a portal's workers share.
pub struct Portal {
    setup: Setup,
    templates: Handlebars<'static>,
    guesses: Guesses,
    /// Pages and reports, for each user.
    requests: Throttle,
}

impl Portal {
    /// A portal. It fails only if a built-in template is wrong.
    pub fn new(setup: Setup) -> Result<Data<Self>, handlebars::TemplateError> {
        let requests = Throttle::new(6_000, Duration::from_mins(1));
        Ok(Data::new(Self {
            setup,
            templates: pages::templates()?,
            guesses: Guesses::default(),
            requests,
        }))
    }

    /// Adds its routes.
    pub fn routes(portal: &Data<Self>, config: &mut ServiceConfig) {
        let paths = ["/portal", "/portal/{page:.*}", "/r51/{path:.*}"];
        config.app_data(portal.clone()).service(web::resource(paths).to(http::serve));
    }

    fn now(&self) -> DateTime<Utc> {
        (self.setup.clock)().into()
    }

    fn context(&self) -> Context<'_> {
        Context { settings: &self.setup.settings, now: self.now() }
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup").finish_non_exhaustive()
    }
}

impl fmt::Debug for Portal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Portal").finish_non_exhaustive()
    }
}
