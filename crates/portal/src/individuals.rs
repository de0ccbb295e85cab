//! The pages and endpoints under `/id`, for individuals' accounts and the products on them, and under
//! `/hub`, for a sign-on network.

mod account;
mod answers;
mod application;
mod consent;
mod frame;
mod home;
mod hub;
mod language;
mod membership;
mod own_data;
mod protocols;
mod repeats;
mod routes;
#[cfg(test)]
mod tests;
mod visit;

use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use actix_web::web::Data;
use rand::CryptoRng;
use sitepass_identity::Identity;
use sitepass_web::{Guesses, Proxies, TemplateError, Templates, Throttle};

/// What the workers that serve individuals share.
pub struct Individuals {
    identity: Arc<Identity>,
    proxies: Proxies,
    clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
    rng: fn() -> Box<dyn CryptoRng>,
    templates: Templates,
    guesses: Guesses,
    /// E-mails that are asked for, from each address.
    links: Throttle,
    /// Changes, for each account.
    changes: Throttle,
    /// Sign-ins that need no account here, from each address.
    guest_sign_ins: Throttle,
    /// Answers that are kept for repeats, for each address. Past that, guesses cost the registry no write.
    answers: Throttle,
    /// Instruments, for each member.
    instruments: Throttle,
    /// Counts that are asked of a hub, by each member.
    counts: Throttle,
    /// Keyed hashes of clients' secrets that were right, so that a busy one is not hashed slowly each time.
    proven_secrets: Mutex<HashSet<String>>,
}

#[derive(rust_embed::Embed)]
#[folder = "templates/individuals"]
struct TemplateFolder;

impl Individuals {
    /// Also counts the wrong passwords that other servers get.
    pub fn share_guesses(&self, shared: &std::sync::Arc<sitepass_web::SharedCounts>) {
        self.guesses.share(shared, "individuals");
    }

    /// It fails only if a built-in template is wrong.
    pub fn new(
        identity: Arc<Identity>,
        proxies: Proxies,
        clock: Box<dyn Fn() -> SystemTime + Send + Sync>,
        rng: fn() -> Box<dyn CryptoRng>,
    ) -> Result<Data<Self>, TemplateError> {
        let hour = Duration::from_hours(1);
        Ok(Data::new(Self {
            identity,
            proxies,
            clock,
            rng,
            templates: Templates::load::<TemplateFolder>()?,
            guesses: Guesses::default(),
            links: Throttle::new(30, hour),
            changes: Throttle::new(120, Duration::from_mins(1)),
            guest_sign_ins: Throttle::new(2_000, hour),
            answers: Throttle::new(2_000, hour),
            instruments: Throttle::new(30, hour),
            counts: Throttle::new(60, hour),
            proven_secrets: Mutex::default(),
        }))
    }
}

impl fmt::Debug for Individuals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Individuals").finish_non_exhaustive()
    }
}
