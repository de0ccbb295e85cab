//! The jobs that publish each new revision for all servers, copy the export in use to this server's
//! folder, and then find its conflicts.

mod health;

use std::fs;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix_web::web::Data;
use sitepass_console::Console;
use sitepass_export::{Error, Outcome, Publisher};
use sitepass_jobs::{Backoff, Job};
use sitepass_resolver::format::Manifest;

pub(crate) use self::health::{Health, Sighting};
use crate::now;

/// The folder, within the data folder, that a server publishes in.
pub const EXPORT_FOLDER: &str = "export";
/// How often the registry is asked for its revision, and for the export in use.
const POLL_EVERY: Duration = Duration::from_millis(100);
/// The pause after an export, in which a steady feed's changes gather for the next.
const GATHER_FOR: Duration = Duration::from_millis(250);
/// How long a change is left to the server that weighed the one before.
const STAND_BY_FOR: Duration = Duration::from_secs(1);
/// Conflicts change with the date, as well as with each revision.
const CONFLICTS_EVERY: Duration = Duration::from_mins(1);

/// Decides when this server weighs the registry.
///
/// Any server may, and the registry takes the first verdict. To save the work, one that was not the last
/// to do so first waits to see if that one does. A lease would stop publishing for longer after a kill.
#[derive(Default)]
struct Turns {
    /// Whether it has weighed since it started, as its key and limits may be new.
    has_weighed: bool,
    /// The version of the guard's state that its own last verdict made.
    own_version: Option<i64>,
    /// The version at which it saw work wait, and when.
    waiting: Option<(i64, Instant)>,
    /// The revision whose conflicts were last asked for.
    revision: Option<i64>,
    /// What it last logged of a hold or a wrong key.
    logged: Option<String>,
}

impl Turns {
    /// Weighs the latest revision if that is due, and tells whether it did.
    fn take(&mut self, publisher: &Publisher) -> Result<bool, Error> {
        let (revision, state) = publisher
            .registry
            .read(|reading| Ok::<_, Error>((reading.revision()?, reading.publishing_state()?)))?;
        self.revision = Some(revision);
        // What staff have decided never waits.
        let may_wait = self.has_weighed && state.weighed_revision.is_some();
        if may_wait && (state.weighed_revision == Some(revision) || publisher.is_too_soon(now())?) {
            self.waiting = None;
            return Ok(false);
        }
        let waiting = self.waiting.filter(|(version, _)| *version == state.version);
        let (_, since) = *self.waiting.insert(waiting.unwrap_or((state.version, Instant::now())));
        if may_wait && self.own_version != Some(state.version) && since.elapsed() < STAND_BY_FOR {
            return Ok(false);
        }
        let warning = match publisher.publish(now())? {
            (Outcome::Overtaken, _) => {
                self.has_weighed = true;
                return Ok(true);
            }
            (Outcome::LacksKey, _) => Some(
                "this server leaves publishing to the others, as its export.key is not theirs; give it that one".into(),
            ),
            (Outcome::Held(hold), version) => {
                (self.has_weighed, self.own_version) = (true, Some(version));
                Some(format!("publishing waits for staff to confirm it in the console: {}", hold.cause))
            }
            (Outcome::Published(summary), version) => {
                (self.has_weighed, self.own_version) = (true, Some(version));
                summary.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
                tracing::info!(revision = summary.revision, "published an export");
                None
            }
        };
        warning.iter().filter(|_| warning != self.logged).for_each(|it| tracing::warn!("{it}"));
        self.logged = warning;
        Ok(true)
    }
}

/// Keeps this server's folder like the registry.
#[derive(Default)]
struct Copier {
    /// The registry's manifest and the folder's, as they were before they were last made alike.
    seen: Option<(Option<String>, Option<Vec<u8>>)>,
}

impl Copier {
    fn catch_up(&mut self, publisher: &Publisher) -> Result<(), Error> {
        let (publication, is_releasing) = publisher.registry.read(|reading| {
            let is_confirmed = reading.publishing_hold()?.is_some_and(|hold| hold.is_confirmed);
            let is_weighed = reading.publishing_state()?.weighed_revision.is_some();
            Ok::<_, Error>((reading.publication()?, is_confirmed && is_weighed))
        })?;
        let own = fs::read(publisher.folder.join(Manifest::FILE_NAME)).ok();
        let found = Some((publication.map(|it| it.manifest), own));
        let copied = if found == self.seen { Ok(()) } else { publisher.synchronise(now()) };
        self.seen = found.filter(|_| copied.is_ok());
        if is_releasing {
            publisher.release()?;
        }
        copied
    }
}

/// Publishes the latest revision, and copies it to the folder.
pub(crate) fn publish_once(publisher: &Publisher) -> Result<(), Error> {
    publisher.synchronise(now())?;
    Turns::default().take(publisher)?;
    publisher.synchronise(now())
}

/// All run on every server. They are apart, as a suspension must not wait for the conflicts of the change
/// before, nor for a disk that is full.
pub(crate) fn jobs(publisher: Publisher, console: Data<Console>, health: Arc<Health>) -> [Job; 4] {
    let publisher = Arc::new(publisher);
    let report = health::job(health.clone(), publisher.clone(), console.clone());
    let mut is_starting = true;
    let conflicts = Job::new("find_conflicts", move || {
        // The first export comes first, and wakes this job.
        if !std::mem::take(&mut is_starting) {
            console.refresh_conflicts()?;
        }
        Ok(CONFLICTS_EVERY)
    });
    let copy = Job::new("copy_export", {
        let (publisher, health, mut copier) =
            (publisher.clone(), health.clone(), Copier::default());
        move || Ok(health.copying.note(copier.catch_up(&publisher)).map(|()| POLL_EVERY)?)
    });
    let (copy_waker, conflicts_waker, mut turns) =
        (copy.waker(), conflicts.waker(), Turns::default());
    let publish = Job::new("publish", move || {
        let last_revision = turns.revision;
        let has_weighed = health.weighing.note(turns.take(&publisher));
        if turns.revision != last_revision {
            conflicts_waker.wake();
        }
        if has_weighed? {
            copy_waker.wake();
            return Ok(GATHER_FOR);
        }
        Ok(POLL_EVERY)
    });
    let backoff = || Backoff::up_to(Duration::from_secs(10));
    [
        report.backoff(backoff()),
        conflicts.on_failure(|why| tracing::error!("cannot look for conflicts: {why}")),
        copy.backoff(backoff()).on_failure(|why| {
            tracing::error!("cannot copy the export to this server's folder: {why}")
        }),
        publish
            .backoff(backoff())
            .on_failure(|why| tracing::error!("cannot publish an export: {why}")),
    ]
}
