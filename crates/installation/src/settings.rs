//! The settings in `sitepass.toml`.

mod environment;
pub(crate) mod federation;
mod hints;
pub(crate) mod identity;
pub(crate) mod membership;
pub(crate) mod network;
pub(crate) mod regions;
pub(crate) mod server;
pub(crate) mod sip2;
pub(crate) mod staff;
pub(crate) mod usage;
pub(crate) mod webhooks;

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::{
    AdminSettings, DeliverySettings, Error, FederationSettings, IdentitySettings, LicenceSettings,
    MembershipSettings, MonitoringSettings, NetworkSettings, RegionSettings, Sip2Settings,
    StaffSettings, UsageSettings, WebhookSettings,
};

/// What a new installation's file holds: every setting, commented out.
pub(crate) const TEMPLATE: &str = include_str!("sitepass.toml");

/// All of the settings. A misspelt one is an error, never ignored.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The registry, unless it is `registry.db` in the data folder.
    pub database_url: Option<String>,
    /// The `[admin]` table.
    pub admin: AdminSettings,
    /// The `[staff]` table.
    pub staff: StaffSettings,
    /// The `[monitoring]` table.
    pub monitoring: MonitoringSettings,
    /// The `[export]` table.
    pub export: ExportSettings,
    /// The `[usage]` table.
    pub usage: UsageSettings,
    /// The `[business]` table.
    pub business: BusinessSettings,
    /// The `[webhooks]` table.
    pub webhooks: WebhookSettings,
    /// The `[gateway]` table.
    pub gateway: GatewaySettings,
    /// The `[federation]` table.
    pub federation: FederationSettings,
    /// The `[sip2]` table.
    pub sip2: Sip2Settings,
    /// The `[regions]` table.
    pub regions: RegionSettings,
    /// The `[identity]` table.
    pub identity: IdentitySettings,
    /// The `[licence]` table.
    pub licence: LicenceSettings,
    /// The `[delivery]` table.
    pub delivery: DeliverySettings,
    /// The `[network]` table.
    pub network: NetworkSettings,
    /// The `[membership]` table.
    pub membership: MembershipSettings,
}

/// The settings of `sitepass-exporter`, and of the admin server's own publishing.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ExportSettings {
    /// How many of the latest exports are kept.
    pub keep: usize,
    /// And for how many hours some earlier ones are.
    pub keep_hours: u32,
    /// An export is held if it takes access from more than this share of sites.
    pub guard_percent: f64,
    /// And from more than this many.
    pub guard_sites: usize,
    /// How many hours losses add up for.
    pub guard_hours: u32,
}

impl Default for ExportSettings {
    fn default() -> Self {
        Self { keep: 10, keep_hours: 24, guard_percent: 10.0, guard_sites: 10, guard_hours: 6 }
    }
}

impl ExportSettings {
    /// Fails if a setting is out of its range.
    pub fn check(&self) -> Result<(), String> {
        if !(1..=1_000).contains(&self.keep) {
            Err("keep must be from 1 to 1000".into())
        } else if self.keep_hours.max(self.guard_hours) > 720 {
            Err("keep_hours and guard_hours must be from 0 to 720".into())
        } else if !(0.0..=100.0).contains(&self.guard_percent) {
            Err("the guard's percentage must be from 0 to 100".into())
        } else {
            Ok(())
        }
    }
}

/// The settings of the business reports.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BusinessSettings {
    /// How many days early or late a renewal may start.
    pub renewal_days: u16,
    /// The ledger's account for what customers owe.
    pub receivable_account: String,
    /// Its account for what is not yet earned.
    pub deferred_account: String,
    /// Its account for what is earned.
    pub revenue_account: String,
}

impl Default for BusinessSettings {
    fn default() -> Self {
        Self {
            renewal_days: 90,
            receivable_account: "Accounts receivable".into(),
            deferred_account: "Deferred revenue".into(),
            revenue_account: "Revenue".into(),
        }
    }
}

/// The settings of `sitepass-resolver`.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GatewaySettings {
    /// The folder or URL of the exports that it follows.
    pub snapshot: Option<PathBuf>,
    /// Its address and port.
    pub listen: String,
    /// The peers whose forwarded address is believed.
    pub trusted_proxies: Vec<String>,
    /// The header that they write it in.
    pub forwarded_header: Option<String>,
    /// The key that must have signed the snapshot.
    pub public_key: Option<String>,
    /// What a snapshot's URL is asked with.
    pub snapshot_token: Option<String>,
    /// The admin server that usage is sent to, if it is not the snapshot's.
    pub usage_url: Option<String>,
    /// The most megabytes of usage that wait on disk; 0 records none.
    pub spool_megabytes: u32,
    /// The runtime store.
    pub runtime_url: Option<String>,
    /// The domain whose hosts all share a visitor's cookies.
    pub cookie_domain: Option<String>,
    /// Whether a session cookie tells apart the browsers at one address, for counting.
    pub browser_cookie: bool,
    /// How long a sign-in lasts at most.
    pub session_hours: u16,
    /// How long a browser that was seen on site keeps access; 0 for not at all.
    pub roaming_days: u16,
    /// How long a remote account lasts unless it is renewed.
    pub remote_account_days: u16,
    /// How long a seat is kept for a reader who asks for nothing.
    pub seat_idle_minutes: u16,
    /// Which sites readers can find by name, of those that do not say for themselves.
    pub list_sites: ListSites,
}

/// Which sites readers can find by name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ListSites {
    /// Every one.
    All,
    /// Those with a way in that starts with choosing them, such as a provider or cards.
    Needed,
    /// No site.
    None,
}

impl Default for GatewaySettings {
    fn default() -> Self {
        Self {
            snapshot: None,
            listen: "127.0.0.1:8090".into(),
            trusted_proxies: Vec::new(),
            forwarded_header: None,
            public_key: None,
            snapshot_token: None,
            usage_url: None,
            spool_megabytes: 1_024,
            runtime_url: None,
            cookie_domain: None,
            browser_cookie: true,
            session_hours: 12,
            roaming_days: 30,
            remote_account_days: 365,
            seat_idle_minutes: 15,
            list_sites: ListSites::Needed,
        }
    }
}

impl GatewaySettings {
    fn check(&self) -> Result<(), String> {
        let ranges = [
            ("session_hours", self.session_hours, 1..=720),
            ("roaming_days", self.roaming_days, 0..=400),
            ("remote_account_days", self.remote_account_days, 1..=3_650),
            ("seat_idle_minutes", self.seat_idle_minutes, 1..=1_440),
        ];
        if let Some((name, _, range)) =
            ranges.iter().find(|(_, value, range)| !range.contains(value))
        {
            return Err(format!("{name} must be from {} to {}", range.start(), range.end()));
        }
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '.';
        match &self.cookie_domain {
            Some(domain) if !domain.contains('.') || !domain.chars().all(is_plain) => {
                Err("cookie_domain must be a domain such as publisher.example".into())
            }
            _ => Ok(()),
        }
    }
}

impl Settings {
    /// The settings in `text`, which is the file at `path`, with the environment's laid over them.
    pub(crate) fn read(text: &str, path: &Path) -> Result<Self, Error> {
        let wrong = |why| Error::Invalid(path.into(), why);
        // The parser's own message quotes the line, which may hold a database password.
        let at_line = |why: toml::de::Error| {
            let before = why.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let (above, rest) = text.split_at(before.rfind('\n').map_or(0, |at| at + 1));
            let hint = rest.lines().next().and_then(|line| hints::for_line(above, line));
            let hint = hint.map(|it| format!("; {it}")).unwrap_or_default();
            wrong(format!("line {}: {}{hint}", above.lines().count() + 1, why.message()))
        };
        let mut table: toml::Table =
            toml::from_str::<Self>(text).and_then(|_| text.parse()).map_err(at_line)?;
        let own = table.clone();
        environment::lay_over(&mut table, std::env::vars_os())?;
        let is_overridden = table != own;
        let it: Self = table.try_into().map_err(at_line)?;
        let checks =
            [it.export.check(), it.usage.check(), it.gateway.check(), it.monitoring.check()];
        let blame = |why| {
            wrong(if is_overridden {
                format!("{why}, here or in a SITEPASS_ variable")
            } else {
                why
            })
        };
        checks.into_iter().try_for_each(|check| check.map_err(blame)).map(|()| it)
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings").finish_non_exhaustive()
    }
}

impl fmt::Debug for GatewaySettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GatewaySettings").finish_non_exhaustive()
    }
}
