//! Messages that are queued inside the transaction that causes them, and delivered afterwards.
//!
//! A part of Sitepass queues a [`Draft`] under its own [`Topic`]. The [`Outbox`] gives each message to
//! the [`Transport`] of its channel, on one server only, and tries again until it expires. A
//! [`Listener`] is told once it has gone. [`Post`] has the transports for e-mails, letters and texts.
//!
//! Times are seconds since the Unix epoch.
//!
//! This crate is shared by Sitepass's own crates and is not a stable interface.

mod error;
mod http;
mod jobs;
mod message;
mod outbox;
mod post;
mod queue;
mod transport;

pub use error::Error;
pub use http::Endpoint;
pub use message::{Channel, Message, is_email_address};
pub use outbox::{Listener, Outbox};
pub use post::{Post, Sender};
pub use queue::{Draft, Topic};
pub use sitepass_persistence::outbox::{Entry, Which};
pub use transport::{Fault, LONGEST_TRY, Transport};
