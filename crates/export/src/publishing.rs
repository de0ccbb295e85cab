//! Exporting to a folder, and rolling one back.

use std::path::Path;
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use serde::Serialize;
use sitepass_domain::{Day, TimeZone};
use sitepass_persistence::{Export, Registry};
use sitepass_resolver::format::{Manifest, SigningKey};

use crate::folder::{Folder, Notes};
use crate::keeping::rolled_back;
use crate::shared::Shared;
use crate::shared::adoption::Adopter;
use crate::weighing::{Role, Scales, Weighed};
use crate::{
    Baseline, Error, Extra, Guard, Keep, REMEMBERED_FOR, Readers, Retention, Template, flat,
    history,
};

/// How often an export is weighed again because others have published meanwhile.
const ATTEMPTS: usize = 50;

/// How an export is made.
#[derive(Debug)]
pub struct Options {
    /// The time.
    pub now: SystemTime,
    /// What is written beside the snapshot.
    pub with: Vec<Extra>,
    /// And the layouts of more such files.
    pub templates: Vec<Template>,
    /// The day that those files are for; by default today, in UTC.
    pub day: Option<Day>,
    /// `None` publishes whatever it takes away.
    pub guard: Option<Guard>,
    /// Whether the guard's limits were chosen for this export, so that they stand before the admin servers'.
    pub has_own_limits: bool,
    /// An export to compare with, beside the registry's and the folder's.
    pub baseline: Option<Baseline>,
    /// Whether to fail if there is no export to compare with.
    pub requires_baseline: bool,
    /// Which exports the folder keeps.
    pub keep: Keep,
    /// Which the registry keeps.
    pub retention: Retention,
    /// Who can read the files. `None` leaves that as it is, and makes a new folder private.
    pub readers: Option<Readers>,
}

/// What an export published.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Summary {
    /// The revision of the registry.
    pub revision: u64,
    /// How many products it has.
    pub products: usize,
    /// How many term lines.
    pub lines: usize,
    /// How many methods.
    pub methods: usize,
    /// The size of the snapshot in bytes.
    pub size: u64,
    /// The revision of the latest export before it, if there is one.
    pub baseline_revision: Option<u64>,
    /// Whether the registry has it too, for all servers and exporters.
    #[serde(rename = "shared")]
    pub is_shared: bool,
    /// What deserves a second look.
    pub warnings: Vec<String>,
}

impl Options {
    /// A snapshot alone, which the registry and the folder keep alike.
    pub fn new(now: SystemTime, guard: Option<Guard>, retention: Retention) -> Self {
        Self {
            now,
            with: Vec::new(),
            templates: Vec::new(),
            day: None,
            guard,
            has_own_limits: false,
            baseline: None,
            requires_baseline: false,
            keep: retention.keep,
            retention,
            readers: None,
        }
    }
}

/// Publishes one consistent state of `registry` in `folder`. On any failure the export that was
/// there stays whole.
pub fn export(
    registry: &Registry,
    key: &SigningKey,
    folder: &Path,
    options: &Options,
) -> Result<Summary, Error> {
    // Locking before reading keeps an earlier state from being published over a later one.
    let (folder, now) = (Folder::lock(folder, options.readers)?, options.now.into());
    let Options { guard, retention, has_own_limits, .. } = *options;
    let is_shared = share(registry, key, &folder, retention, now)?;
    let role = if is_shared { Role::Exporter } else { Role::Follower { has_own_limits } };
    let baseline = options.baseline.as_ref();
    let scales = Scales { registry, key, folder: &folder.path, guard, baseline, role, now };
    for _ in 0..ATTEMPTS {
        let weighed = scales.weigh()?;
        if options.requires_baseline && weighed.summary.baseline_revision.is_none() {
            return Err(Error::NoBaseline(folder.path.clone()));
        }
        // The files come first, so that nothing is published for others that this folder has no room for.
        let next = match &weighed.verdict.hold {
            None => Ok(write_files(&folder, &weighed, options)?),
            Some(hold) => Err(Error::Held(Box::new((weighed.summary.clone(), hold.clone())))),
        };
        if is_shared && !scales.record(&weighed, retention)? {
            continue;
        }
        let (next, Weighed { estate, mut summary, verdict, .. }) = (next?, weighed);
        folder.publish(&next, &next.signed(key).map_err(Error::Encode)?)?;
        folder.note(|notes| match is_shared {
            true => notes.shared = Some(next.place()),
            false if verdict.is_vouched_for => notes.confirmed = next.place(),
            false => {}
        })?;
        folder.thin_out(options.keep, retention.guard_hours, now.timestamp());
        summary.is_shared = is_shared;
        summary.warnings.extend((folder.is_public() && options.readers.is_none()).then(|| {
            "every user of this machine can read the export, as they could the last; choose with --readable-by".into()
        }));
        // Freeing a large estate takes as long as writing it out did.
        std::thread::spawn(move || drop(estate));
        return Ok(summary);
    }
    Err(Error::Contended)
}

/// Adds all the files of an export to the folder, and gives its manifest.
fn write_files(folder: &Folder, weighed: &Weighed, options: &Options) -> Result<Manifest, Error> {
    let Weighed { estate, tables, parts, manifest, .. } = weighed;
    parts.iter().try_for_each(|part| folder.add_part(part))?;
    let day = options.day.unwrap_or(TimeZone::default().day_at(options.now.into()));
    let mut next = manifest.clone();
    let Options { with, templates, .. } = options;
    next.day = (!with.is_empty() || !templates.is_empty()).then(|| day.to_string());
    next.files
        .extend(folder.add_files(|out| flat::write(estate, tables, day, with, templates, out))?);
    Ok(next)
}

/// Tells whether what is decided for `folder` is decided for all, and if so gives the registry what only
/// the folder knows.
///
/// Where admin servers run it is so only for their own folders, or a job that forces its exports would
/// end their holds.
fn share(
    registry: &Registry,
    key: &SigningKey,
    folder: &Folder,
    retention: Retention,
    now: DateTime<Utc>,
) -> Result<bool, Error> {
    let shared = registry.read(Shared::read)?;
    let last = Manifest::read(&folder.path, None).ok().map(|last| last.public_key);
    let keys = [Some(key.public_key().to_string()), last];
    let has_servers = shared.servers.iter().any(|it| now - it.seen_at.and_utc() < REMEMBERED_FOR);
    let is_shared = (!has_servers || Notes::of(&folder.path).is_served)
        && shared.current().is_none_or(|it| keys.iter().flatten().any(|key| *key == it.public_key))
        && registry.publish(|publishing| publishing.ensure_writable()).is_ok();
    if is_shared {
        Adopter { registry, key, retention, is_server: false, now }.adopt(folder)?;
    }
    Ok(is_shared)
}

/// Publishes a kept export again, ranked so that gateways accept it, and gives its revision.
///
/// Without a `number` it is the latest with a lower revision than the one in use.
pub fn rollback(key: &SigningKey, folder: &Path, number: Option<u64>) -> Result<u64, Error> {
    Manifest::read(folder, None)?;
    let (path, folder, ours) = (folder, Folder::lock(folder, None)?, key.public_key());
    let last = Manifest::read(path, None)?;
    let (kept, is_ours) = (
        history(path)?.into_iter().rev().filter(|kept| !kept.is_current),
        last.signed_by(&ours).is_ok(),
    );
    let is_earlier = |kept: &history::Kept| match is_ours {
        true => kept.manifest.revision < last.revision && !kept.manifest.has_tables_of(&last),
        false => kept.manifest.public_key != last.public_key,
    };
    let wanted = number
        .map_or("earlier export with this key".into(), |number| format!("earlier export {number}"));
    let mut kept =
        kept.filter(|kept| number.map_or(is_earlier(kept), |number| kept.number == number));
    let kept = kept.next().ok_or(Error::NotKept(path.to_owned(), wanted))?;
    // Signing another's manifest would vouch for whatever they had put in the folder.
    kept.verify(Some(&ours))?;
    let next = rolled_back(kept.manifest, &last);
    folder.publish(&next, &next.signed(key).map_err(Error::Encode)?)?;
    folder.note(|notes| notes.confirmed = next.place())?;
    Ok(next.revision)
}

/// Tells the registry of the rollback in `folder`, if that is for all, and tells whether it is.
pub fn share_rollback(
    registry: &Registry,
    key: &SigningKey,
    folder: &Path,
    retention: Retention,
    now: SystemTime,
) -> Result<bool, Error> {
    share(registry, key, &Folder::lock(folder, None)?, retention, now.into())
}

/// Tells the registry of an export, for the console's home page. It needs the right to write.
pub fn report(
    registry: &Registry,
    revision: u64,
    folder: &Path,
    at: SystemTime,
) -> Result<(), Error> {
    let export = Export {
        folder: std::path::absolute(folder).unwrap_or(folder.to_owned()).display().to_string(),
        revision: revision.cast_signed(),
        made_at: DateTime::<Utc>::from(at).naive_utc(),
    };
    Ok(registry.publish(|publishing| publishing.note_export(&export))?)
}
