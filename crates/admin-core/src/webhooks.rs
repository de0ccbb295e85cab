//! The jobs that find webhooks' events and send them.

use std::time::{Duration, Instant};

use actix_web::web::Data;
use sitepass_console::Console;
use sitepass_jobs::{Backoff, Job};
use sitepass_operations::webhooks::{announce, remind};
use sitepass_persistence::Registry;
use sitepass_webhooks::{Sender, Webhooks};

use crate::author::now;

/// The changes of this long make one event.
const ANNOUNCE_EVERY: Duration = Duration::from_secs(1);
/// A search for terms takes longer the more are about to end, and is followed by this many times as long
/// a pause, within the bounds below.
const PAUSE_PER_SEARCH: u32 = 100;
const SHORTEST_PAUSE: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_mins(10);

pub(crate) fn jobs(registry: &Registry, webhooks: Webhooks, console: Data<Console>) -> Vec<Job> {
    let (for_events, for_terms) = (registry.clone(), registry.clone());
    let events = Job::new("queue_webhook_events", move || {
        announce(&for_events, now(), &mut rand::rng())?;
        Ok(ANNOUNCE_EVERY)
    });
    let terms = Job::new("queue_term_reminders", move || {
        let began = Instant::now();
        remind(&for_terms, now(), &mut rand::rng())?;
        Ok((began.elapsed() * PAUSE_PER_SEARCH).clamp(SHORTEST_PAUSE, LONGEST_PAUSE))
    });
    let measure = Job::new("measure_webhooks", move || {
        console.measure_webhooks()?;
        Ok(Duration::from_secs(10))
    });
    let sender = Sender::new(registry.clone(), webhooks, || now().timestamp());
    let finders = [events.backoff(Backoff::up_to(Duration::from_secs(5))), terms];
    finders
        .map(Job::once_across_servers)
        .into_iter()
        .chain(sender.jobs())
        .chain([measure])
        .collect()
}
