//! The librarians' portal and the COUNTER API.
//!
//! Each page and report is given the [`Rights`](sitepass_reporting::Rights) of its caller's customer,
//! and finds sites only through those.

mod access;
mod call;
mod choice;
mod classroom;
mod costs;
mod counter_api;
mod credentials;
mod format;
mod frame;
mod holdings;
mod kbart;
mod keys;
mod password;
mod pauses;
mod problem;
mod proxies;
mod registration;
mod reports;
mod routes;
mod session;
mod subscriptions;
#[cfg(test)]
mod tests;
mod turns;
mod usage;

use std::fmt;
use std::time::{Duration, SystemTime};

use actix_web::web::Data;
use chrono::{DateTime, Utc};
use rand::CryptoRng;
use sitepass_installation::UsageSettings;
use sitepass_persistence::Registry;
use sitepass_reporting::counter::Context;
use sitepass_web::{Guesses, Proxies, TemplateError, Templates, Throttle};

pub use self::registration::LtiTool;
pub use self::turns::ReportTimeouts;
use self::turns::Turns;

/// What all of a portal's workers share.
pub struct Portal {
    setup: Setup,
    templates: Templates,
    guesses: Guesses,
    /// Pages and reports, for each user.
    requests: Throttle,
    turns: Turns,
}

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
    /// The gateway, as learning platforms know it, if it has a `public_url`.
    pub lti: Option<LtiTool>,
    /// How long reports, and their clients, are waited for.
    pub report_timeouts: ReportTimeouts,
    /// The time.
    pub clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    /// Randomness for secrets.
    pub rng: fn() -> Box<dyn CryptoRng>,
}

#[derive(rust_embed::Embed)]
#[folder = "templates/librarians"]
struct TemplateFolder;

impl Portal {
    /// Also counts the wrong passwords that other servers get.
    pub fn share_guesses(&self, shared: &std::sync::Arc<sitepass_web::SharedCounts>) {
        self.guesses.share(shared, "librarians");
    }

    /// A portal. It fails only if a built-in template is wrong.
    pub fn new(setup: Setup) -> Result<Data<Self>, TemplateError> {
        Ok(Data::new(Self {
            turns: Turns::new(setup.settings.reports_at_once.into()),
            setup,
            templates: Templates::load::<TemplateFolder>()?,
            guesses: Guesses::default(),
            requests: Throttle::new(6_000, Duration::from_mins(1)),
        }))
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
