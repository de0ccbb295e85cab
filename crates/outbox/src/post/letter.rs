//! Handing a letter to a service that prints and posts it.

use sitepass_persistence::outbox::Entry;

use super::pdf::Stationery;
use crate::http::Endpoint;
use crate::message::{Channel, Message};
use crate::transport::{Fault, Transport};

pub(super) struct LetterService {
    pub(super) endpoint: Endpoint,
    pub(super) stationery: Stationery,
}

impl Transport for LetterService {
    fn channel(&self) -> &str {
        Channel::Letter.as_str()
    }

    fn send(&self, entry: &Entry, now: i64) -> Result<(), Fault> {
        let pdf = self.stationery.pdf(&[Message::of(entry)?], now);
        self.endpoint.post(&entry.id, "application/pdf", &pdf)
    }
}
