//! An outbox with its own registry and clock.

use sitepass_installation::DeliverySettings;
use sitepass_outbox::{Channel, Draft, Entry, Message, Outbox, Post, Sender, Topic};
use sitepass_testing::{TestRegistry, author};

pub(crate) const DAY: i64 = 86_400;
pub(crate) const STAFF: Topic = Topic("staff");

pub(crate) struct Rig {
    pub(crate) registry: TestRegistry,
    pub(crate) outbox: Outbox,
    pub(crate) now: i64,
    post: Post,
}

impl Rig {
    pub(crate) fn with(settings: DeliverySettings) -> Self {
        let sender = Sender {
            name: "Consortium",
            public_url: "https://id.example",
            zone: Default::default(),
        };
        let (registry, post) = (TestRegistry::empty(), Post::new(&settings, sender).unwrap());
        let outbox = Outbox::new(registry.clone()).with_transports(post.transports());
        Self { registry, outbox, now: author().at.timestamp(), post }
    }

    /// Gives the new message's id.
    pub(crate) fn queue_under(&self, topic: Topic, draft: Draft<'_>) -> String {
        let queued = self
            .registry
            .write(&author(), |writing| topic.queue(writing, draft, self.now, &mut rand::rng()));
        queued.unwrap().id
    }

    /// The same for a message to a member of staff.
    pub(crate) fn queue(&self, channel: Channel, to: &str, life: i64) -> String {
        let message = Message { to: to.into(), subject: "News".into(), text: "A secret".into() };
        self.queue_under(STAFF, self.post.draft(channel, &message, life))
    }

    pub(crate) fn entry(&self, id: &str) -> Entry {
        self.registry.read(|reading| STAFF.get(reading, id)).unwrap().unwrap()
    }

    /// Moves the clock on by `after`, and tells whether a message was then tried.
    pub(crate) fn deliver(&mut self, channel: Channel, after: i64) -> bool {
        self.now += after;
        self.outbox.deliver_one(channel.as_str(), self.now).unwrap()
    }
}
