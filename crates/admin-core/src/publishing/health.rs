//! How this server's publishing fares and which gateways it has heard from, told to the registry and to
//! the console.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use actix_web::web::Data;
use sitepass_console::{Console, OwnPublishing};
use sitepass_export::{Error, Publisher, REMEMBERED_FOR, note_gateway_export};
use sitepass_installation::{host_name, with_causes};
use sitepass_jobs::Job;
use sitepass_persistence::publishing::{AdminServer, Publishing, SeenGateway};
use sitepass_resolver::format::{GatewayReport, Manifest};

use crate::now;

const LOOK_EVERY: Duration = Duration::from_millis(250);
/// How often the registry is told of gateways, and otherwise that this server runs.
const GATEWAYS_EVERY: Duration = Duration::from_secs(1);
const HEARTBEAT: Duration = Duration::from_secs(5);
/// The most gateways that are listed.
const GATEWAY_LIMIT: usize = 1_000;

/// What this server's jobs and its feed know of each other.
#[derive(Default)]
pub(crate) struct Health {
    pub(super) weighing: LastFailure,
    pub(super) copying: LastFailure,
    /// While it is set, the feed does not wait for the registry.
    pub(crate) is_registry_down: AtomicBool,
    /// Those that the registry has yet to hear of, by id.
    sightings: Mutex<BTreeMap<String, Sighting>>,
}

/// Why a job's last run failed, if it did.
#[derive(Default)]
pub(super) struct LastFailure(Mutex<Option<String>>);

/// One request of a gateway.
#[derive(Clone)]
pub(crate) struct Sighting {
    pub(crate) gateway: SeenGateway,
    /// What it said of itself, if it did.
    pub(crate) report: Option<GatewayReport>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl LastFailure {
    pub(super) fn note<T>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        *locked(&self.0) = outcome.as_ref().err().map(|why| with_causes(why));
        outcome
    }
}

impl Health {
    pub(crate) fn see(&self, mut sighting: Sighting) {
        let mut all = locked(&self.sightings);
        let earlier = all.remove(&sighting.gateway.id).and_then(|it| it.gateway.revision);
        sighting.gateway.revision = sighting.gateway.revision.or(earlier);
        if all.len() < GATEWAY_LIMIT {
            all.insert(sighting.gateway.id.clone(), sighting);
        }
    }

    fn failure(&self) -> Option<String> {
        [&self.weighing, &self.copying].into_iter().find_map(|last| locked(&last.0).clone())
    }
}

pub(super) fn job(health: Arc<Health>, publisher: Arc<Publisher>, console: Data<Console>) -> Job {
    let folder = std::path::absolute(&publisher.folder).unwrap_or(publisher.folder.clone());
    let name = format!("{}:{}", host_name(), folder.display());
    let mut told: Option<(Instant, Option<String>)> = None;
    Job::new("watch_publishing", move || {
        let failure = health.failure();
        let own =
            || Manifest::read(&publisher.folder, None).map_or(0, |it| it.revision.cast_signed());
        let watched = console.watch_publishing(match failure {
            Some(_) => OwnPublishing::Failing { revision: own() },
            None => OwnPublishing::Working,
        });
        health.is_registry_down.store(watched.is_err(), Relaxed);
        watched?;
        let pause = if locked(&health.sightings).is_empty() { HEARTBEAT } else { GATEWAYS_EVERY };
        if told.as_ref().is_none_or(|(at, known)| at.elapsed() >= pause || *known != failure) {
            let sightings = std::mem::take(&mut *locked(&health.sightings));
            publisher.registry.publish(|publishing| {
                publishing.note_admin_server(&AdminServer {
                    name: name.clone(),
                    public_key: publisher.key.public_key().to_string(),
                    failure: failure.clone(),
                    seen_at: now().naive_utc(),
                })?;
                publishing.forget_servers((now() - REMEMBERED_FOR).naive_utc())?;
                note_gateways(publishing, sightings)
            })?;
            told = Some((Instant::now(), failure));
        }
        Ok(LOOK_EVERY)
    })
}

fn note_gateways(
    publishing: &mut Publishing<'_>,
    sightings: BTreeMap<String, Sighting>,
) -> Result<(), Error> {
    let listed = publishing.gateways()?;
    let mut room = GATEWAY_LIMIT.saturating_sub(listed.len());
    for Sighting { mut gateway, report } in sightings.into_values() {
        report.iter().try_for_each(|report| note_gateway_export(publishing, report, now()))?;
        match listed.iter().find(|known| known.id == gateway.id) {
            // Another server has heard from it since.
            Some(known)
                if known.seen_at > gateway.seen_at
                    && (report.is_some() || known.revision >= gateway.revision) =>
            {
                continue;
            }
            Some(known) => gateway.revision = gateway.revision.or(known.revision),
            None if room == 0 => continue,
            None => room -= 1,
        }
        publishing.note_gateway(&gateway)?;
    }
    Ok(())
}
