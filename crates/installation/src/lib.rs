//! What Sitepass's commands share: the data folder, with its settings, keys and database, and the
//! way that a command logs and ends.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod database_file;
mod error;
mod folder;
mod keys;
mod manuals;
mod process;
mod settings;
mod state;

pub use error::Error;
pub use folder::{Installation, Place, SETTINGS, make_private};
pub use manuals::Manuals;
pub use process::{host_name, run, with_causes};
pub use settings::federation::FederationSettings;
pub use settings::identity::{DeliverySettings, IdentitySettings, LicenceSettings};
pub use settings::membership::MembershipSettings;
pub use settings::network::NetworkSettings;
pub use settings::regions::RegionSettings;
pub use settings::server::{AdminSettings, MonitoringSettings};
pub use settings::sip2::Sip2Settings;
pub use settings::staff::StaffSettings;
pub use settings::usage::UsageSettings;
pub use settings::webhooks::WebhookSettings;
pub use settings::{BusinessSettings, ExportSettings, GatewaySettings, ListSites, Settings};
pub use sitepass_environment::key_assignment;
