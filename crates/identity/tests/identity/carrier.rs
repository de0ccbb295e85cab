//! A transport that keeps what it is given.

use std::sync::{Arc, Mutex};

use sitepass_identity::{Channel, Identity, Message};
use sitepass_outbox::{Entry, Fault, Transport};

pub(crate) struct Carrier {
    channel: Channel,
    outcome: Result<(), Fault>,
    given: Mutex<Vec<Message>>,
}

impl Carrier {
    /// Has the outbox try each message of a channel that is due, with this `outcome`, and gives them.
    pub(crate) fn deliver_all(
        identity: &Identity,
        channel: Channel,
        now: i64,
        outcome: Result<(), Fault>,
    ) -> Vec<Message> {
        let carrier = Arc::new(Self { channel, outcome, given: Mutex::default() });
        let outbox = identity.outbox().with_transports([carrier.clone() as _]);
        while outbox.deliver_one(channel.as_str(), now).unwrap() {}
        carrier.given.lock().unwrap().clone()
    }
}

impl Transport for Carrier {
    fn channel(&self) -> &str {
        self.channel.as_str()
    }

    fn send(&self, entry: &Entry, _: i64) -> Result<(), Fault> {
        self.given.lock().unwrap().push(Message::of(entry)?);
        self.outcome.clone()
    }
}
