//! The jobs that send the messages of individuals' accounts, and do their timed work.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use sitepass_identity::{Channel, Error, Identity};
use sitepass_installation::{Installation, Place};
use sitepass_jobs::{Backoff, Job};

use crate::author::now;

/// A job that runs again at once if `work` says that there is more.
fn polling(
    identity: &Arc<Identity>,
    name: &str,
    failure: &'static str,
    mut work: impl FnMut(&Identity) -> Result<bool, Error> + Send + 'static,
) -> Job {
    let identity = identity.clone();
    Job::new(name, move || Ok(Duration::from_millis(if work(&identity)? { 0 } else { 500 })))
        .backoff(Backoff::up_to(Duration::from_secs(5)))
        .on_failure(move |why| tracing::error!("{failure}: {why}"))
}

pub(crate) fn all(identity: &Arc<Identity>, place: Place) -> Vec<Job> {
    let mut jobs = Vec::new();
    for &channel in Channel::ALL.iter().filter(|&&it| identity.delivers(it)) {
        let name = format!("send_{}", channel.as_str());
        jobs.push(polling(identity, &name, "cannot use the outbox", move |it| {
            it.deliver_one(channel, now().timestamp(), &mut rand::rng())
        }));
    }
    // When each partner is next due, unless our rules or its issuer change before.
    let mut due = HashMap::new();
    jobs.push(polling(
        identity,
        "exchange_rules",
        "cannot exchange rules with a partner",
        move |identity| {
            for partner in identity.partners()? {
                let (now, ours) = (
                    now().timestamp(),
                    (
                        partner.issuer.clone(),
                        partner.our_rules.clone(),
                        partner.their_statement.is_some(),
                    ),
                );
                let (was, at, failures) =
                    due.entry(partner.id.clone()).or_insert((ours.clone(), now, 0));
                if *was != ours || *at <= now {
                    *failures =
                        if identity.exchange_with(&partner, now)? { 0 } else { *failures + 1 };
                    (*was, *at) =
                        (ours, now + if *failures == 0 { 600 } else { 1 << (*failures).min(9) });
                }
            }
            Ok(false)
        },
    ));
    if identity.is_home() {
        jobs.push(polling(identity, "publish_profiles", "cannot tell the hub of profiles", |it| {
            it.publish(None, now().timestamp(), &mut rand::rng()).map(|()| false)
        }));
    }
    let identity = identity.clone();
    let maintain = Job::new("maintain_individuals", move || {
        let keys = Installation::at(place.clone())
            .map_err(Into::into)
            .and_then(|it| identity.read_keys(&it));
        identity.tend(now().timestamp(), &mut rand::rng()).and(keys)?;
        Ok(Duration::from_mins(1))
    });
    jobs.push(maintain.on_failure(|why| {
        tracing::error!("cannot do the timed jobs for individuals: {why}");
    }));
    jobs
}
