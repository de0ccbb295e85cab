//! Signed events for other systems, by the Standard Webhooks specification.
//!
//! An [`Event`] is [queued](log::queue) for one webhook inside a transaction. Each webhook is a channel of
//! the outbox, which a [`Sender`] delivers on a thread of its own. [`Webhooks`] has what a server needs
//! for that: the key behind the secrets, and the rule on addresses.
//!
//! Times are seconds since the Unix epoch.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod client;
mod event;
mod jobs;
pub mod log;
mod secret;
mod sender;
mod webhooks;

pub use event::{Event, EventType, Subject};
pub use secret::{MOST_SECRETS, Salts, Secret};
pub use sender::Sender;
pub use sitepass_credentials::AddressRule;
pub use sitepass_persistence::webhooks::{Delivery, DeliveryFilter, DeliveryState, Webhook};
pub use webhooks::Webhooks;
