//! What one server knows of webhooks that is not in the registry.

use std::fmt;
use std::time::Duration;

use rand_core::CryptoRng;
use sitepass_installation::WebhookSettings;
use sitepass_outbox::LONGEST_TRY;

use crate::{AddressRule, Salts, Secret, Webhook};

/// A server's key and settings for webhooks.
#[derive(Clone)]
pub struct Webhooks {
    key: [u8; 32],
    /// Where events may be posted.
    pub addresses: AddressRule,
    pub(crate) timeout: Duration,
}

impl Webhooks {
    /// Secrets are derived from `key`, which all admin servers share. It fails, saying which, if a setting
    /// is wrong.
    pub fn new(settings: &WebhookSettings, key: [u8; 32]) -> Result<Self, String> {
        let (timeout, most) =
            (Duration::from_secs(settings.timeout_seconds), LONGEST_TRY.as_secs());
        if timeout.is_zero() || timeout > LONGEST_TRY {
            return Err(format!("timeout_seconds under [webhooks] must be from 1 to {most}"));
        }
        let addresses = AddressRule::of_settings("webhooks", &settings.internal_ranges)?;
        Ok(Self { key, addresses, timeout })
    }

    /// Gives a webhook a new secret. Those that it has sign too until `old_until`, or with `None` no more.
    pub fn add_secret(
        &self,
        webhook: &mut Webhook,
        now: i64,
        old_until: Option<i64>,
        rng: &mut dyn CryptoRng,
    ) -> Secret {
        let mut salts = Salts::of(webhook, now);
        let secret = salts.add(&self.key, old_until, rng);
        webhook.salts = salts.to_string();
        secret
    }

    /// The secrets that sign for a webhook at the second `now`. There are none if its newest was made
    /// with another key, as the receiver would refuse all that this server signed.
    pub fn secrets(&self, webhook: &Webhook, now: i64) -> Vec<Secret> {
        Salts::of(webhook, now).secrets(&self.key)
    }
}

impl fmt::Debug for Webhooks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Webhooks").field("addresses", &self.addresses).finish_non_exhaustive()
    }
}
