//! An admin server's part in publishing: it weighs each revision for all, keeps its own folder like the
//! registry, and hears what gateways have.

use std::fs::File;
use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use sitepass_persistence::publishing::{Publishing, State};
use sitepass_persistence::{Reading, Registry};
use sitepass_resolver::format::{FileEntry, GatewayReport, Manifest, SigningKey};

use crate::folder::Folder;
use crate::keeping::{is_same, rolled_back};
use crate::layout::{FileBytes, part_entries};
use crate::precedents::rank_at;
use crate::shared::adoption::Adopter;
use crate::shared::{Next, Shared, files, manifest_of, vouching_for};
use crate::weighing::{Role, Scales, Weighed};
use crate::{Error, Guard, Hold, Retention, Summary, history, pacing, report};

/// One admin server's means of publishing.
#[derive(Debug)]
pub struct Publisher {
    /// The registry.
    pub registry: Registry,
    /// What it signs with.
    pub key: SigningKey,
    /// Its own export folder.
    pub folder: PathBuf,
    /// Its limits.
    pub guard: Guard,
    /// What the registry and its folder keep.
    pub retention: Retention,
}

/// What came of weighing the latest revision.
#[derive(Debug)]
pub enum Outcome {
    /// It is published for all.
    Published(Summary),
    /// It is held for all.
    Held(Hold),
    /// Someone else changed publishing first.
    Overtaken,
    /// Other servers are running, and only they have the key of the export in use.
    LacksKey,
}

impl Publisher {
    /// Whether the next change is to wait a little, as large exports have been following each other fast.
    pub fn is_too_soon(&self, now: DateTime<Utc>) -> Result<bool, Error> {
        Ok(pacing::is_too_soon(&self.registry.read(Shared::read)?.kept, now.timestamp()))
    }

    /// Carries out any rollback that staff asked for, and then publishes or holds the latest revision. It
    /// also gives the version of the guard's state that this leaves.
    pub fn publish(&self, now: DateTime<Utc>) -> Result<(Outcome, i64), Error> {
        let Self { registry, key, folder, guard, retention } = self;
        let shared = registry.read(Shared::read)?;
        if shared.is_anothers(&key.public_key().to_string(), now) {
            return Ok((Outcome::LacksKey, shared.state.version));
        }
        if shared.state.rollback_to.is_some() {
            registry.publish(|publishing| self.roll_back(publishing, now))?;
        }
        let (guard, role) = (Some(*guard), Role::Server);
        let scales = Scales { registry, key, folder, guard, baseline: None, role, now };
        let weighed = scales.weigh()?;
        let is_recorded = scales.record(&weighed, *retention)?;
        let Weighed { estate, parts, summary, verdict, shared, .. } = weighed;
        // Freeing a large estate would keep the export from the folder.
        std::thread::spawn(move || drop(estate));
        if is_recorded && verdict.hold.is_none() {
            // This only saves reading the files back. `synchronise` does it again if it fails, and says why.
            let _ = self.copy(&parts, now);
        }
        let outcome = match verdict.hold {
            _ if !is_recorded => Outcome::Overtaken,
            Some(hold) => Outcome::Held(hold),
            None => Outcome::Published(summary),
        };
        Ok((outcome, shared.state.version + i64::from(is_recorded)))
    }

    fn roll_back(&self, publishing: &mut Publishing<'_>, now: DateTime<Utc>) -> Result<(), Error> {
        let shared = Shared::read(publishing)?;
        let state = State { rollback_to: None, weighed_revision: None, ..shared.state.clone() };
        let kept = shared.kept.iter().find(|past| {
            Some(past.number.cast_signed()) == shared.state.rollback_to
                && past.manifest.signed_by(&self.key.public_key()).is_ok()
        });
        let Some((kept, last)) = kept.zip(shared.current()) else {
            return Ok(publishing.set_state(state)?);
        };
        let manifest = rolled_back(kept.manifest.clone(), last);
        let signed = manifest.signed(&self.key).map_err(Error::Encode)?;
        let next =
            Next { manifest: &manifest, signed, holdings: kept.extent, losing: 0, files: &[] };
        shared.advance(publishing, next, vouching_for(&manifest, state), self.retention, now)
    }

    /// Gives the registry an export that only the folder has, and then the folder the registry's.
    pub fn synchronise(&self, now: DateTime<Utc>) -> Result<(), Error> {
        self.copy(&[], now)
    }

    /// The same, with some files `at_hand`.
    fn copy(&self, at_hand: &[FileBytes], now: DateTime<Utc>) -> Result<(), Error> {
        let Self { registry, key, retention, .. } = self;
        let folder = Folder::lock(&self.folder, None)?;
        Adopter { registry, key, retention: *retention, is_server: true, now }.adopt(&folder)?;
        at_hand.iter().try_for_each(|part| folder.add_part(part))?;
        let own = Manifest::read(&self.folder, None).ok();
        let found = registry.read(|reading| {
            let Some(publication) = reading.publication()? else { return Ok(None) };
            let current = manifest_of(&publication)?;
            let lacking = part_entries(&current).filter(|it| own_part(&self.folder, it).is_none());
            let parts =
                lacking.map(|it| files::part(reading, it)).collect::<Result<Vec<_>, _>>()?;
            Ok::<_, Error>(Some((current, publication.manifest, parts)))
        })?;
        let Some((current, signed, parts)) = found else { return Ok(()) };
        let own = own.filter(|own| own.public_key == current.public_key);
        if own.as_ref().is_some_and(|own| own.place() > current.place()) {
            // It is too damaged to adopt, and the next export is ranked after it.
            return Ok(());
        }
        parts.iter().try_for_each(|part| folder.add_part(part))?;
        // An exporter may have added flat files to the same export.
        if !own.is_some_and(|own| own.place() == current.place() && is_same(&own, &current)) {
            folder.publish(&current, &signed)?;
            folder.thin_out(retention.keep, retention.guard_hours, now.timestamp());
        }
        folder.note(|notes| (notes.is_served, notes.shared) = (true, Some(current.place())))?;
        report(registry, current.revision, &self.folder, now.into())
    }

    /// Ends a hold that was confirmed, once what it held is published.
    pub fn release(&self) -> Result<(), Error> {
        self.registry.publish(|publishing| {
            let is_confirmed = publishing.publishing_hold()?.is_some_and(|hold| hold.is_confirmed);
            if is_confirmed && publishing.publishing_state()?.weighed_revision.is_some() {
                publishing.set_hold(None)?;
            }
            Ok(())
        })
    }
}

/// The file that `entry` describes, if `folder` has it whole.
fn own_part(folder: &Path, entry: &FileEntry) -> Option<FileBytes> {
    let path = folder.join(&entry.name);
    let bytes = entry.read_bytes(File::open(&path).ok()?, &path).ok()?;
    Some(FileBytes { entry: entry.clone(), bytes })
}

/// The file with this name, and the revision of the latest of `manifests` that has it.
fn find<'a>(manifests: impl Iterator<Item = &'a Manifest>, name: &str) -> Option<(u64, FileEntry)> {
    let each = manifests.filter_map(|manifest| {
        Some((manifest.revision, part_entries(manifest).find(|it| it.name == name)?.clone()))
    });
    each.last()
}

/// A file of any export that `folder` keeps, with the latest revision that has it.
pub fn file_in_folder(folder: &Path, name: &str) -> Option<(u64, Vec<u8>)> {
    let (revision, entry) = find(history::pasts(folder).iter().map(|it| &it.manifest), name)?;
    Some((revision, own_part(folder, &entry)?.bytes))
}

/// The same, of any export that the registry keeps. A copy in `folder` saves reading it from there.
pub fn file_in_registry(
    reading: &mut Reading<'_>,
    folder: &Path,
    name: &str,
) -> Result<Option<(u64, Vec<u8>)>, Error> {
    let kept = Shared::read(reading)?.kept;
    let Some((revision, entry)) = find(kept.iter().map(|it| &it.manifest), name) else {
        return Ok(None);
    };
    let file = own_part(folder, &entry).map_or_else(|| files::part(reading, &entry), Ok)?;
    Ok(Some((revision, file.bytes)))
}

/// Takes a gateway's word for the export that it has. If that is later than anything the registry has
/// published, the registry has gone back, and publishing is held as after a restore.
pub fn note_gateway_export(
    publishing: &mut Publishing<'_>,
    report: &GatewayReport,
    now: DateTime<Utc>,
) -> Result<(), Error> {
    let Some((current, rank)) = publishing.publication()?.zip(report.rank) else { return Ok(()) };
    let (current, revision) = (manifest_of(&current)?, report.revision.cast_signed());
    // No confirmation could get past a rank from the future.
    let is_ahead =
        report.public_key == current.public_key && rank > current.place() && rank[0] < rank_at(now);
    let state = publishing.publishing_state()?;
    if is_ahead && state.gateway_revision < Some(revision) {
        publishing.set_state(State {
            weighed_revision: None,
            restored_at: state.restored_at.or(Some(now.naive_utc())),
            gateway_revision: Some(revision),
            ..state
        })?;
    }
    Ok(())
}
