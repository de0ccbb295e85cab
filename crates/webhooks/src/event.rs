//! What webhooks are told.

use chrono::{DateTime, Utc};
use serde_json::{Value, json};
use sitepass_domain::{Moment, choice};

use crate::Webhook;

choice! {
    /// What a webhook can ask to be told of.
    Subject: "a kind of event" {
        /// Changes to records.
        Changes = "changes",
        /// Terms that are about to end.
        Terms = "terms",
        /// Exports that the guard holds.
        Holds = "holds",
        /// Librarians' requests.
        Requests = "requests",
    }
}

impl Subject {
    /// Whether a webhook has asked for it.
    pub fn is_wanted_by(self, webhook: &Webhook) -> bool {
        webhook.subjects.split('|').any(|word| word == self.as_str())
    }
}

choice! {
    /// An event's `type`.
    EventType: "a type of event" {
        /// Records have changed.
        RegistryChanged = "registry.changed",
        /// A term that is not renewed is about to end.
        TermEnding = "term.ending",
        /// The guard keeps changes from the gateways.
        PublishingHeld = "publishing.held",
        /// It does so no longer.
        PublishingResumed = "publishing.resumed",
        /// A librarian has asked for a change.
        RequestCreated = "request.created",
        /// Staff have approved or declined that.
        RequestAnswered = "request.answered",
        /// Staff are trying a webhook out.
        Test = "webhook.test",
    }
}

/// Something that has happened.
#[derive(Debug, Clone)]
pub struct Event {
    /// What.
    pub event_type: EventType,
    /// When.
    pub at: DateTime<Utc>,
    /// Its details.
    pub data: Value,
}

impl Event {
    pub(crate) fn body(&self) -> String {
        let timestamp = Moment(self.at).to_string();
        json!({ "type": self.event_type.as_str(), "timestamp": timestamp, "data": self.data })
            .to_string()
    }
}
