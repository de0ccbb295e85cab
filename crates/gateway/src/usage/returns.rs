//! The events that tell of a browser's cookie coming back.

use std::sync::atomic::{AtomicU64, Ordering};

use sha2::{Digest, Sha256};
use sitepass_resolver::pass::Recognition;
use sitepass_stats::Event;

use crate::session::Offer;
use crate::time::utc;

const SLOTS: usize = 4_096;

/// The ids whose return was lately recorded, as all the parts of a page bring the same one. If one is
/// forgotten, its events are recorded again under the same ids.
pub(super) struct Returns(Box<[AtomicU64]>);

impl Returns {
    pub(super) fn new() -> Self {
        Self((0..SLOTS).map(|_| AtomicU64::default()).collect())
    }

    /// An event for each of a visitor's identities, as any may have been credited with their first click.
    pub(super) fn events<'a>(
        &self,
        offer: Offer,
        identities: impl FnOnce() -> Vec<Recognition<'a>>,
    ) -> Vec<Event> {
        let number = u64::from_be_bytes(offer.id);
        let slot = &self.0[number as usize % SLOTS];
        if slot.load(Ordering::Relaxed) == number {
            return Vec::new();
        }
        let mut owners = Vec::from_iter(identities().iter().map(|it| (it.is_agreement, it.id)));
        owners.sort_unstable();
        owners.dedup();
        if !owners.is_empty() {
            slot.store(number, Ordering::Relaxed);
        }
        let events = owners.into_iter().map(|(is_agreement, owner)| {
            let mut event = Event::of_returned_cookie(hex::encode(offer.id), utc(offer.at).into());
            // An event's id is stored as it is, and a session's only as a hash.
            let hash = Sha256::digest(format!("{number} {is_agreement} {owner}"));
            event.id = format!("{:x}-{}", offer.at, hex::encode(&hash[..12]));
            *if is_agreement { &mut event.agreement } else { &mut event.customer } = owner.into();
            event
        });
        events.collect()
    }
}
