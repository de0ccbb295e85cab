//! What a channel must do to be delivered by the outbox.

use std::time::Duration;

use sitepass_persistence::outbox::Entry;

use crate::error::Error;

/// The longest that a [`Transport`] may take for one try.
pub const LONGEST_TRY: Duration = Duration::from_mins(2);

/// The way by which one channel's messages leave.
pub trait Transport: Send + Sync {
    /// The channel's name, in `snake_case`. It is stored with each message.
    fn channel(&self) -> &str;

    /// The longest that one try takes, up to [`LONGEST_TRY`]. The shorter it is, the sooner a message is
    /// tried again whose server was killed while sending it.
    fn longest_try(&self) -> Duration {
        LONGEST_TRY
    }

    /// Makes one try, outside any transaction. A crash can repeat a try that worked, so the receiver
    /// should be given the entry's id.
    fn send(&self, entry: &Entry, now: i64) -> Result<(), Fault>;
}

/// Why a message was not sent. It is logged and shown to staff, so it names neither the recipient
/// nor a secret.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fault {
    /// It is tried again later.
    Temporary(String),
    /// It is given up.
    Permanent(String),
}

impl Fault {
    /// The cause, as staff read it.
    pub fn cause(&self) -> &str {
        let (Self::Temporary(cause) | Self::Permanent(cause)) = self;
        cause
    }
}

/// A server of a newer release may be able to send it.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Temporary(error.to_string())
    }
}
